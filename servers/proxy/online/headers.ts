import type { OutgoingHttpHeaders } from "node:http";
import { CACHE_HEADER } from "../handler.ts";

type Headers = Record<string, string | string[] | undefined>;

export type CacheStatus = "hit" | "miss";

/**
 * RFC 9110, 7.6.1, plus `Trailer`, as trailers are not forwarded, and `Alt-Svc`, which would make a client bypass the
 * proxy.
 */
export const HOP_BY_HOP =
  /^(?:connection|keep-alive|te|trailer|transfer-encoding|upgrade|http2-settings|alt-svc|proxy-.*)$/;

/** The client's headers to send to the origin. The URL supplies the host, and `Expect` has already been handled. */
export function requestHeaders(headers: Headers): Record<string, string> {
  const kept = endToEnd(headers).filter(([name]) => name !== "host" && name !== "expect");
  return Object.fromEntries(kept.map(([name, value]) => [name, [value].flat().join(", ")]));
}

/** The origin's headers to send to the client. */
export function responseHeaders(headers: Headers): OutgoingHttpHeaders {
  const kept = endToEnd(headers).filter(([name]) => name !== CACHE_HEADER.toLowerCase());
  return { ...Object.fromEntries(kept), [CACHE_HEADER]: "miss" };
}

/** Replaces the value of the cache header in a flat list of header names and values. */
export function withCacheStatus(headers: readonly string[], cacheStatus: CacheStatus): string[] {
  return headers.map((text, index) => (index % 2 === 1 && headers[index - 1] === CACHE_HEADER ? cacheStatus : text));
}

export function endToEnd(headers: Headers): [string, string | string[]][] {
  const named = String(headers.connection ?? "")
    .toLowerCase()
    .split(",")
    .map((name) => name.trim());
  return Object.entries(headers).flatMap(([name, value]) =>
    value === undefined || HOP_BY_HOP.test(name) || named.includes(name) ? [] : [[name, value]],
  );
}
