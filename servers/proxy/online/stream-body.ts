import { fstatSync } from "node:fs";
import { represent } from "../represent.ts";
import type { ProxyRequest } from "../request.ts";
import { type Part, partHeaders, type Selectable, selectPart } from "../select-part.ts";
import type { GrowingBody } from "./growing-body.ts";
import { marked } from "./headers.ts";
import { Reply } from "./reply.ts";

/**
 * Answers from a body that is still arriving, with the headers that a hit on it will have. Undefined, with the
 * response untouched, for a request that is better answered from the whole body.
 */
export function streamBody(request: ProxyRequest, body: GrowingBody): Promise<void> | undefined {
  if (body.state === "broken") return undefined;
  const { fd, staged } = body;
  const { total } = staged;
  const hit = represent({ ...staged, kind: "body", fd, stats: fstatSync(fd), varies: false, unwanted: false });
  const part = earlyPart(request, hit, total);
  if (!part) return undefined;
  const framing = total === undefined ? [] : partHeaders(part, total);
  request.response.writeHead(part.status, [...marked(hit.headers, "miss"), ...framing]);
  const end = request.method === "HEAD" ? part.start : part.end;
  return new Reply(request).send((write) => body.read(part.start, end, write));
}

/** The plain cases, in which a client may have long to wait: the whole body, or one range of it. */
function earlyPart(request: ProxyRequest, hit: Selectable, total: number | undefined): Part | undefined {
  const { method, incoming } = request;
  const hasRange = incoming.headers.range !== undefined;
  // A condition may be about the ETag that the body's hash will give it.
  if (Object.keys(incoming.headers).some((name) => name.startsWith("if-") && name !== "if-range")) return undefined;
  if (total === undefined && (method === "HEAD" || hasRange || incoming.httpVersion === "1.0")) return undefined;
  const part = selectPart(request, { ...hit, size: total ?? Number.POSITIVE_INFINITY });
  return hasRange && part.status !== 206 ? undefined : part;
}
