import { HEADER_VALUE } from "../../core/http.ts";
import { replayedHeaders } from "../../ecosystems/replayed-headers.ts";
import type { FoundBody } from "../../vault/look-up.ts";
import { CACHE_HEADER } from "./handler.ts";
import type { Representation } from "./send-body.ts";

/** A body of the tree as a hit, with its recorded headers and any that `more` adds or replaces. */
export function represent(found: FoundBody, more: Record<string, string> = {}): Representation {
  const all: Record<string, string> = {
    ...(found.sha256 && { etag: `"${found.sha256.slice(0, 32)}"` }),
    ...replayedHeaders(found.headers),
    ...(found.varies && { vary: "Accept" }),
    "accept-ranges": "bytes",
    ...more,
  };
  const headers = Object.entries(all).flatMap(([name, value]) =>
    HEADER_VALUE.test(value) ? [capitalize(name), value] : [],
  );
  return {
    status: found.status,
    headers: [...headers, CACHE_HEADER, "hit"],
    validators: { etag: all.etag, "last-modified": all["last-modified"] },
    size: found.stats.size,
    content: found.fd,
  };
}

/** Names are blind to case, but scripts that grep for them are not. */
function capitalize(name: string): string {
  return name === "etag" ? "ETag" : name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
}
