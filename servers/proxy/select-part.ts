import type { IncomingHttpHeaders } from "node:http";
import fresh from "fresh";
import parseRange from "range-parser";
import type { ProxyRequest } from "./request.ts";

/** What decides how much of a body a request gets. */
export interface Selectable {
  status: number;
  /** By lower-case name. */
  validators: { etag?: string; "last-modified"?: string };
  size: number;
}

export interface Part {
  status: number;
  start: number;
  end: number;
}

/** What a GET or HEAD gets, by its conditions and range (RFC 9110, 13 and 14). */
export function selectPart({ method, incoming }: ProxyRequest, { status, validators, size }: Selectable): Part {
  const asked = incoming.headers;
  const nothing = (code: number) => ({ status: code, start: 0, end: 0 });
  const whole = { status, start: 0, end: size };
  if (status !== 200) return whole;
  if (failsPrecondition(asked, validators)) return nothing(412);
  // `fresh` takes `Cache-Control: no-cache` as a wish for the whole body, but the proxy stands in for the origin.
  const { "if-none-match": noneMatch, "if-modified-since": since, range, "if-range": ifRange } = asked;
  if ((noneMatch || since) && fresh({ "if-none-match": noneMatch, "if-modified-since": since }, validators))
    return nothing(304);
  if (range === undefined || method !== "GET" || !/^bytes=/i.test(range)) return whole;
  const isSameBody =
    ifRange === undefined || ifRange === validators["last-modified"] || isStrongMatch(String(ifRange), validators.etag);
  if (!isSameBody) return whole;
  // A suffix longer than the body means all of it.
  const ranges = parseRange(
    size,
    range.replace(/(?<=[=,]\s*-)\d+/g, (length) => `${Math.min(size, Number(length))}`),
    { combine: true },
  );
  if (ranges === -1) return nothing(416);
  // A server may ignore a range, and no client of ours needs several at once.
  const only = ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
  return only ? { status: 206, start: only.start, end: only.end + 1 } : whole;
}

/** The headers that say which bytes of a body of `size` follow: names and values in turn. */
export function partHeaders({ status, start, end }: Part, size: number): string[] {
  if (status === 304 || status === 204) return [];
  const length = ["Content-Length", `${end - start}`];
  if (status === 206) return ["Content-Range", `bytes ${start}-${end - 1}/${size}`, ...length];
  return status === 416 ? ["Content-Range", `bytes */${size}`, ...length] : length;
}

function failsPrecondition(asked: IncomingHttpHeaders, validators: Selectable["validators"]): boolean {
  const { "if-match": match, "if-unmodified-since": since } = asked;
  if (match !== undefined)
    return match !== "*" && !match.split(",").some((tag) => isStrongMatch(tag.trim(), validators.etag));
  return since !== undefined && Date.parse(validators["last-modified"] ?? "") > Date.parse(since);
}

function isStrongMatch(tag: string, etag: string | undefined): boolean {
  return tag === etag && !tag.startsWith("W/");
}
