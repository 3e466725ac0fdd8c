import type { PassThrough } from "node:stream";
import type { HttpResponse } from "../../../net/client.ts";
import { basicAuthorization } from "../../../net/credentials.ts";
import { statusFailure } from "../../../net/failure.ts";
import type { ProxyRequest } from "../request.ts";
import { copyOfBody } from "./copy-of-body.ts";
import { faultOf } from "./fault-of.ts";
import { requestHeaders, responseHeaders } from "./headers.ts";
import { Reply } from "./reply.ts";
import { mayBorrowCredentials } from "./request-kinds.ts";
import { CLIENT, type Fault, type Upstream } from "./upstream.ts";

/**
 * Streams a request to its origin and the answer back, and stores nothing. Either it returns a fault, with the response
 * untouched, or it has called `onTaken` before the first byte of the answer.
 */
export async function forward(
  request: ProxyRequest,
  upstream: Upstream,
  onTaken: () => void,
): Promise<Fault | undefined> {
  const { response } = request;
  const reply = new Reply(request);
  if (reply.signal.aborted) return void onTaken();
  const body = copyOfBody(request);
  let answer: HttpResponse;
  try {
    answer = await send(request, upstream, body, reply.signal);
  } catch (error) {
    body?.destroy();
    if (reply.signal.aborted) return void onTaken();
    return faultOf(error);
  }
  if (answer.status === 407) {
    answer.discard();
    return { kind: "unreachable", detail: statusFailure(answer).detail };
  }
  const { location } = answer.rawHeaders;
  if (answer.status >= 300 && typeof location === "string")
    request.redirectedTo = URL.parse(location, request.url.href)?.href;
  onTaken();
  try {
    response.writeHead(answer.status, responseHeaders(answer.rawHeaders));
  } catch (error) {
    answer.discard();
    throw error;
  }
  await reply.send((write) => answer.read(write));
  return undefined;
}

async function send(
  request: ProxyRequest,
  upstream: Upstream,
  body: PassThrough | undefined,
  signal: AbortSignal,
): Promise<HttpResponse> {
  const { url, method, userinfo, incoming } = request;
  const headers = requestHeaders(incoming.headers);
  if (request.hostHeader !== undefined) headers.host = request.hostHeader;
  if (userinfo !== undefined) headers.authorization ??= basicAuthorization(userinfo);
  const forwarded = {
    url,
    method,
    headers,
    body,
    signal,
    access: CLIENT,
    addCredentials: mayBorrowCredentials(request),
    mayBeSlow: true,
  };
  return upstream.forward(forwarded, incoming.socket);
}
