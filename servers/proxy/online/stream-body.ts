import { fstatSync } from "node:fs";
import parseRange from "range-parser";
import type { ProxyRequest } from "../handler.ts";
import { represent } from "../represent.ts";
import type { GrowingBody } from "./growing-body.ts";
import { marked } from "./headers.ts";
import { Reply } from "./reply.ts";

interface Part {
  status: number;
  start: number;
  end: number;
  /** Names and values in turn. */
  headers: string[];
}

/**
 * Answers from a body that is still arriving, with the headers that a hit on it will have. Undefined, with the
 * response untouched, for a request that is better answered from the whole body.
 */
export function streamBody(request: ProxyRequest, body: GrowingBody): Promise<void> | undefined {
  const part = body.state === "broken" ? undefined : choosePart(request, body);
  if (!part) return undefined;
  const { fd, staged } = body;
  const { headers } = represent({ ...staged, kind: "body", fd, stats: fstatSync(fd), varies: false, unwanted: false });
  request.response.writeHead(part.status, [...marked(headers, "miss"), ...part.headers]);
  const end = request.method === "HEAD" ? part.start : part.end;
  return new Reply(request).send((write) => body.read(part.start, end, write));
}

/** The plain cases, in which a client may have long to wait: the whole body, or one range of it. */
function choosePart({ method, incoming }: ProxyRequest, { staged }: GrowingBody): Part | undefined {
  const { status, total } = staged;
  const { range, "if-range": ifRange } = incoming.headers;
  if (Object.keys(incoming.headers).some((name) => name.startsWith("if-") && name !== "if-range")) return undefined;
  if (total === undefined) {
    const needsLength = method === "HEAD" || range !== undefined || incoming.httpVersion === "1.0";
    return needsLength ? undefined : { status, start: 0, end: Number.POSITIVE_INFINITY, headers: [] };
  }
  if (range === undefined) return { status, start: 0, end: total, headers: ["Content-Length", `${total}`] };
  const isSameBody = ifRange === undefined || (ifRange === staged.headers.etag && !ifRange.startsWith("W/"));
  const ranges = method === "GET" && status === 200 && isSameBody ? parseRange(total, range) : -1;
  const only = typeof ranges === "object" && ranges.type === "bytes" && !range.includes(",") ? ranges[0] : undefined;
  if (!only) return undefined;
  const { start, end } = only;
  const headers = ["Content-Range", `bytes ${start}-${end}/${total}`, "Content-Length", `${end + 1 - start}`];
  return { status: 206, start, end: end + 1, headers };
}
