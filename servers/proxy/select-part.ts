import type { IncomingHttpHeaders } from "node:http";
import fresh from "fresh";
import parseRange from "range-parser";
import type { ProxyRequest } from "./request.ts";

/** The properties of a response that decide which part of its body is sent. */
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

/** Selects the status and byte range for a GET or HEAD, from its conditions and `Range` (RFC 9110, 13 and 14). */
export function selectPart({ method, incoming }: ProxyRequest, { status, validators, size }: Selectable): Part {
  const headers = incoming.headers;
  const nothing = (code: number) => ({ status: code, start: 0, end: 0 });
  const whole = { status, start: 0, end: size };
  if (status !== 200) return whole;
  if (failsPrecondition(headers, validators)) return nothing(412);
  // Do not pass `Cache-Control` to `fresh`: it treats `no-cache` as a demand for the full body, but the proxy acts as
  // the origin.
  const { "if-none-match": noneMatch, "if-modified-since": since, range, "if-range": ifRange } = headers;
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
  // A server may ignore `Range`, and no supported client needs several ranges at once.
  const only = ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
  return only ? { status: 206, start: only.start, end: only.end + 1 } : whole;
}

/** The headers that say which bytes of the body follow, as a flat list of names and values. */
export function partHeaders({ status, start, end }: Part, size: number): string[] {
  if (status === 304 || status === 204) return [];
  const length = ["Content-Length", `${end - start}`];
  if (status === 206) return ["Content-Range", `bytes ${start}-${end - 1}/${size}`, ...length];
  return status === 416 ? ["Content-Range", `bytes */${size}`, ...length] : length;
}

function failsPrecondition(headers: IncomingHttpHeaders, validators: Selectable["validators"]): boolean {
  const { "if-match": match, "if-unmodified-since": since } = headers;
  if (match !== undefined)
    return match !== "*" && !match.split(",").some((tag) => isStrongMatch(tag.trim(), validators.etag));
  return since !== undefined && Date.parse(validators["last-modified"] ?? "") > Date.parse(since);
}

function isStrongMatch(tag: string, etag: string | undefined): boolean {
  return tag === etag && !tag.startsWith("W/");
}
