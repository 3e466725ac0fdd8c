// Handlers write to a real response. To read what they write, they are asked over a connection in memory.
import { createServer, request as httpRequest, type IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { type Duplex, duplexPair, pipeline } from "node:stream";
import { MAX_URL_LENGTH } from "../../../core/url.ts";
import { endToEnd } from "../online/headers.ts";
import type { ProxyRequest } from "../request.ts";
import type { Answer, Question } from "./rewriter.ts";

type Asking = Pick<ProxyRequest, "url" | "own" | "userinfo" | "isPersonal" | "hostHeader">;

/** The proxy obeys these itself, so they make no difference to what is stored. */
const OBEYED_HERE = /^(?:accept|accept-encoding|range|if-range|if-none-match|if-modified-since|content-length)$/;

const maxHeaderSize = 8 * MAX_URL_LENGTH;

export function handlerAsker(
  answer: (request: ProxyRequest) => void,
): (question: Question, client: ProxyRequest) => Promise<Answer> {
  const askings = new WeakMap<Duplex, Asking>();
  const server = createServer({ maxHeaderSize, requestTimeout: 0, requireHostHeader: false }, (incoming, response) => {
    answer({ ...(askings.get(incoming.socket) as Asking), method: incoming.method ?? "GET", incoming, response });
  });

  return (question, client) => {
    const { method, body } = question;
    const headers = new Headers(question.headers);
    // Else the handlers would wait for a body that a rewriter has dropped.
    if (!body) headers.delete("content-length");
    const [near, far] = connectionLike(client.incoming.socket);
    askings.set(far, askingOf(question, client));
    server.emit("connection", far);
    const framing = body && !headers.has("content-length") ? { "transfer-encoding": "chunked" } : {};
    const asked = httpRequest({
      method,
      headers: { ...Object.fromEntries(headers), ...framing, connection: "keep-alive" },
      setHost: false,
      maxHeaderSize,
      createConnection: () => near,
    });
    if (body) pipeline(body, asked, () => {});
    else asked.end();
    return new Promise((resolve, reject) => {
      asked.on("error", reject).once("response", (reply) => {
        reply.on("error", () => {}).once("close", () => near.destroy());
        resolve({ status: reply.statusCode as number, headers: headersOf(reply), body: reply });
      });
    });
  };
}

function askingOf({ url, headers, isPersonal }: Question, client: ProxyRequest): Asking {
  const isSameOrigin = url.origin === client.url.origin;
  const host = headers.get("host") ?? url.host;
  const hostHeader = host.toLowerCase() === url.host ? undefined : host;
  // A fetch that is stored sends none of a request's headers, so one that a rewriter has set would be lost.
  const sent = headersOf(client.incoming);
  const hasNewHeader = [...headers].some(
    ([name, value]) => name !== "host" && !OBEYED_HERE.test(name) && value !== sent.get(name),
  );
  return {
    url,
    own: client.own && isSameOrigin,
    userinfo: isSameOrigin ? client.userinfo : undefined,
    isPersonal: isPersonal || hasNewHeader || hostHeader !== undefined,
    hostHeader,
  };
}

export function headersOf({ headers }: IncomingMessage): Headers {
  return new Headers(endToEnd(headers).flatMap(([name, values]) => [values].flat().map((value) => [name, value])));
}

/** Its far end has the addresses of the client's connection, and it lasts no longer than that one. */
function connectionLike(socket: Socket): [Duplex, Duplex] {
  const [near, far] = duplexPair();
  const { localAddress, localPort, remoteAddress } = socket;
  Object.assign(far, { localAddress, localPort, remoteAddress });
  const close = (): void => {
    socket.off("close", close);
    near.destroy();
    far.destroy();
  };
  socket.setMaxListeners(0).once("close", close);
  for (const end of [near, far]) end.on("error", () => {}).once("close", close);
  if (socket.destroyed) close();
  return [near, far];
}
