import { HEADER_VALUE } from "../../core/http.ts";
import { replayedHeaders } from "../../ecosystems/replayed-headers.ts";
import type { FoundBody } from "../../vault/look-up.ts";
import { CACHE_HEADER } from "./handler.ts";
import type { Representation } from "./send-body.ts";

/** Builds a hit from a stored body, with its recorded headers and any that `more` adds or replaces. */
export function represent(found: FoundBody, more: Record<string, string> = {}): Representation {
  const headers = { ...replayedHeaders(found.headers), ...(found.varies && { vary: "Accept" }), ...more };
  return asHit(found.status, found.sha256, headers, found.stats.size, found.fd);
}

/** Builds a hit from a body that an ecosystem composed. It changes with the tree, so clients must revalidate it. */
export function representComposed(content: Buffer, sha256: string, headers: Record<string, string>): Representation {
  return asHit(200, sha256, { "cache-control": "no-cache", ...headers }, content.length, content);
}

function asHit(
  status: number,
  sha256: string | undefined,
  given: Record<string, string>,
  size: number,
  content: Representation["content"],
): Representation {
  const all: Record<string, string> = {
    ...(sha256 && { etag: `"${sha256.slice(0, 32)}"` }),
    ...given,
    "accept-ranges": "bytes",
  };
  const headers = Object.entries(all).flatMap(([name, value]) =>
    HEADER_VALUE.test(value) ? [capitalize(name), value] : [],
  );
  const validators = { etag: all.etag, "last-modified": all["last-modified"] };
  return { status, headers: [...headers, CACHE_HEADER, "hit"], validators, size, content };
}

/** Header names are case-insensitive, but scripts that grep for them often are not. */
function capitalize(name: string): string {
  return name === "etag" ? "ETag" : name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
}
