import { fstatSync } from "node:fs";
import { represent } from "../represent.ts";
import type { ProxyRequest } from "../request.ts";
import { type Part, partHeaders, type Selectable, selectPart } from "../select-part.ts";
import type { GrowingBody } from "./growing-body.ts";
import { withCacheStatus } from "./headers.ts";
import { ResponseStream } from "./response-stream.ts";

/**
 * Serves a body that is still downloading, with the headers that a later hit will have. Returns undefined, and leaves
 * the response untouched, if the request should wait for the complete body.
 */
export function streamBody(request: ProxyRequest, body: GrowingBody): Promise<void> | undefined {
  if (body.state === "failed") return undefined;
  const { fd, staged } = body;
  const { total } = staged;
  const hit = represent({ ...staged, kind: "body", fd, stats: fstatSync(fd), varies: false, unwanted: false });
  const part = earlyPart(request, hit, total);
  if (!part) return undefined;
  const framing = total === undefined ? [] : partHeaders(part, total);
  request.response.writeHead(part.status, [...withCacheStatus(hit.headers, "miss"), ...framing]);
  const end = request.method === "HEAD" ? part.start : part.end;
  return new ResponseStream(request).send((write) => body.read(part.start, end, write));
}

/** Covers the simple cases, in which a client could otherwise wait a long time: the entire body, or one range. */
function earlyPart(request: ProxyRequest, hit: Selectable, total: number | undefined): Part | undefined {
  const { method, incoming } = request;
  const hasRange = incoming.headers.range !== undefined;
  // A conditional request may depend on the ETag, which is not known until the complete body is hashed.
  if (Object.keys(incoming.headers).some((name) => name.startsWith("if-") && name !== "if-range")) return undefined;
  if (total === undefined && (method === "HEAD" || hasRange || incoming.httpVersion === "1.0")) return undefined;
  const part = selectPart(request, { ...hit, size: total ?? Number.POSITIVE_INFINITY });
  return hasRange && part.status !== 206 ? undefined : part;
}
