import { closeSync } from "node:fs";
import { normalizeAccept } from "../ecosystems/accept.ts";
import { ECOSYSTEMS } from "../ecosystems/all.ts";
import { acceptsType } from "../vault/choose-body.ts";
import { keyOf } from "../vault/layout.ts";
import { type LookupResult, lookUp } from "../vault/look-up.ts";
import { isPage } from "../vault/representation.ts";
import type { Tree } from "../vault/tree.ts";

/** What the tree has for a client's request, and under which key. `accept` is the header as the client sent it. */
export function lookUpRequest(
  tree: Tree,
  url: URL,
  accept: string | undefined,
): { key: string; found: LookupResult | undefined } {
  const key = keyOf("url", url);
  const found = lookUpAs(tree, url, key, accept);
  if (found) return { key, found };
  for (const other of ECOSYSTEMS.flatMap(({ http }) => http?.otherSpellings?.(url) ?? [])) {
    const otherKey = keyOf("url", other);
    const same = lookUpAs(tree, other, otherKey, accept);
    if (same?.kind !== "body") continue;
    if (!same.unwanted) return { key: otherKey, found: same };
    closeSync(same.fd);
  }
  return { key, found };
}

/**
 * An alias may be narrower than the client's header, and some clients send their index's header for every file. A web
 * page is still a miss, because the origin may have the index under the same URL.
 */
function lookUpAs(tree: Tree, url: URL, key: string, accept: string | undefined): LookupResult | undefined {
  const found = lookUp(tree, url, key, normalizeAccept(accept));
  const isAccepted =
    found?.kind === "body" && found.unwanted && !isPage(found.headers) && acceptsType(accept, found.headers);
  return isAccepted ? { ...found, unwanted: false } : found;
}
