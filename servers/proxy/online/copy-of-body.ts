import { PassThrough } from "node:stream";
import type { ProxyRequest } from "../request.ts";
import { hasBody } from "./request-kinds.ts";

/**
 * A copy of the request body. Destroying it, as undici does when a request fails, leaves the client's connection open
 * for the response.
 */
export function copyOfBody(request: ProxyRequest): PassThrough | undefined {
  if (!hasBody(request)) return undefined;
  const { incoming } = request;
  const body = incoming.pipe(new PassThrough());
  return body.on("error", () => {}).once("close", () => incoming.unpipe(body).resume());
}
