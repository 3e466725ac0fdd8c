// The bodies of one URL differ by media type, and by the `Accept` headers that they were requested with.
import type { Body } from "./record.ts";

export const ANY_TYPE = "*/*";

/** `text/html` for `Text/HTML; charset=utf-8`; empty if there is none. */
export function mediaTypeOf(headers: Record<string, string>): string {
  return (headers["content-type"] ?? "")
    .replace(/[;,].*/s, "")
    .trim()
    .toLowerCase();
}

export function acceptsOf(holder: Pick<Body, "accepts">): string[] {
  return holder.accepts ?? [ANY_TYPE];
}

/** The stored form of a set of headers: sorted, the one for any type first, and absent if that is all. */
export function storedAccepts(accepts: readonly string[]): string[] | undefined {
  const others = [...new Set(accepts)].filter((accept) => accept !== ANY_TYPE).sort();
  if (others.length === 0) return undefined;
  return accepts.includes(ANY_TYPE) ? [ANY_TYPE, ...others] : others;
}

export function isPage(headers: Record<string, string>): boolean {
  return /^(?:text\/html|application\/xhtml\+xml)$/.test(mediaTypeOf(headers));
}
