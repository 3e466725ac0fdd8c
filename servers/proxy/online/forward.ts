import type { PassThrough } from "node:stream";
import type { HttpResponse } from "../../../net/client.ts";
import { basicAuthorization } from "../../../net/credentials.ts";
import { statusFailure } from "../../../net/failure.ts";
import type { ProxyRequest } from "../request.ts";
import { copyOfBody } from "./copy-of-body.ts";
import { requestHeaders, responseHeaders } from "./headers.ts";
import { mayUseOperatorCredentials } from "./request-kinds.ts";
import { ResponseStream } from "./response-stream.ts";
import { toUpstreamFailure } from "./to-upstream-failure.ts";
import { CLIENT, type Upstream, type UpstreamFailure } from "./upstream.ts";

/**
 * Streams a request to its origin and the response back, and stores nothing. Either it returns a failure and leaves the
 * response untouched, or it calls `onHandled` before sending the first byte.
 */
export async function forward(
  request: ProxyRequest,
  upstream: Upstream,
  onHandled: () => void,
): Promise<UpstreamFailure | undefined> {
  const { response } = request;
  const output = new ResponseStream(request);
  if (output.signal.aborted) return void onHandled();
  const body = copyOfBody(request);
  let originResponse: HttpResponse;
  try {
    originResponse = await send(request, upstream, body, output.signal);
  } catch (error) {
    body?.destroy();
    if (output.signal.aborted) return void onHandled();
    return toUpstreamFailure(error);
  }
  if (originResponse.status === 407) {
    originResponse.discard();
    return { kind: "unreachable", detail: statusFailure(originResponse).detail };
  }
  const { location } = originResponse.rawHeaders;
  if (originResponse.status >= 300 && typeof location === "string")
    request.redirectedTo = URL.parse(location, request.url.href)?.href;
  onHandled();
  try {
    response.writeHead(originResponse.status, responseHeaders(originResponse.rawHeaders));
  } catch (error) {
    originResponse.discard();
    throw error;
  }
  await output.send((write) => originResponse.read(write));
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
    addCredentials: mayUseOperatorCredentials(request),
    mayBeSlow: true,
  };
  return upstream.forward(forwarded, incoming.socket);
}
