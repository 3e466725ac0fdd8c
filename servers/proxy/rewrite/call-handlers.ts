// Handlers write to a real `ServerResponse`. To capture their output, they are called over an in-memory HTTP
// connection.
import { createServer, request as httpRequest, type IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { type Duplex, duplexPair, pipeline } from "node:stream";
import { MAX_URL_LENGTH } from "../../../core/url.ts";
import { endToEnd } from "../online/headers.ts";
import type { ProxyRequest } from "../request.ts";
import type { RewriterRequest, RewriterResponse } from "./rewriter.ts";

type RequestFields = Pick<ProxyRequest, "url" | "isForProxy" | "userinfo" | "isPrivate" | "hostHeader">;

/** The proxy handles these headers itself, so they do not affect what is stored. */
const HANDLED_BY_PROXY = /^(?:accept|accept-encoding|range|if-range|if-none-match|if-modified-since|content-length)$/;

const maxHeaderSize = 8 * MAX_URL_LENGTH;

export function handlerCaller(
  runHandlers: (request: ProxyRequest) => void,
): (request: RewriterRequest, client: ProxyRequest) => Promise<RewriterResponse> {
  const fieldsBySocket = new WeakMap<Duplex, RequestFields>();
  const server = createServer({ maxHeaderSize, requestTimeout: 0, requireHostHeader: false }, (incoming, response) => {
    runHandlers({
      ...(fieldsBySocket.get(incoming.socket) as RequestFields),
      method: incoming.method ?? "GET",
      incoming,
      response,
    });
  });

  return (request, client) => {
    const { method, body } = request;
    const headers = new Headers(request.headers);
    // Otherwise the handlers would wait for a body that a rewriter has removed.
    if (!body) headers.delete("content-length");
    const [clientEnd, serverEnd] = connectionLike(client.incoming.socket);
    fieldsBySocket.set(serverEnd, requestFieldsOf(request, client));
    server.emit("connection", serverEnd);
    const framing = body && !headers.has("content-length") ? { "transfer-encoding": "chunked" } : {};
    const outgoing = httpRequest({
      method,
      headers: { ...Object.fromEntries(headers), ...framing, connection: "keep-alive" },
      setHost: false,
      maxHeaderSize,
      createConnection: () => clientEnd,
    });
    if (body) pipeline(body, outgoing, () => {});
    else outgoing.end();
    return new Promise((resolve, reject) => {
      outgoing.on("error", reject).once("response", (response) => {
        response.on("error", () => {}).once("close", () => clientEnd.destroy());
        resolve({ status: response.statusCode as number, headers: headersOf(response), body: response });
      });
    });
  };
}

function requestFieldsOf({ url, headers, isPrivate }: RewriterRequest, client: ProxyRequest): RequestFields {
  const isSameOrigin = url.origin === client.url.origin;
  const host = headers.get("host") ?? url.host;
  const hostHeader = host.toLowerCase() === url.host ? undefined : host;
  // A fetch that stores its body sends none of the request's headers, so a header that a rewriter set would be lost.
  const sent = headersOf(client.incoming);
  const hasNewHeader = [...headers].some(
    ([name, value]) => name !== "host" && !HANDLED_BY_PROXY.test(name) && value !== sent.get(name),
  );
  return {
    url,
    isForProxy: client.isForProxy && isSameOrigin,
    userinfo: isSameOrigin ? client.userinfo : undefined,
    isPrivate: isPrivate || hasNewHeader || hostHeader !== undefined,
    hostHeader,
  };
}

export function headersOf({ headers }: IncomingMessage): Headers {
  return new Headers(endToEnd(headers).flatMap(([name, values]) => [values].flat().map((value) => [name, value])));
}

/**
 * An in-memory connection that closes when the client's does. Its server end has the addresses of the client's socket.
 */
function connectionLike(socket: Socket): [Duplex, Duplex] {
  const [clientEnd, serverEnd] = duplexPair();
  const { localAddress, localPort, remoteAddress } = socket;
  Object.assign(serverEnd, { localAddress, localPort, remoteAddress });
  const close = (): void => {
    socket.off("close", close);
    clientEnd.destroy();
    serverEnd.destroy();
  };
  socket.setMaxListeners(0).once("close", close);
  for (const end of [clientEnd, serverEnd]) end.on("error", () => {}).once("close", close);
  if (socket.destroyed) close();
  return [clientEnd, serverEnd];
}
