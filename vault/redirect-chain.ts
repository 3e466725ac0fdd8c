import type { UrlKind } from "../core/url.ts";
import { keyOf } from "./layout.ts";
import type { VaultRecord } from "./record.ts";
import type { Tree } from "./tree.ts";

export interface Hop {
  url: URL;
  key: string;
  record: VaultRecord | undefined;
}

/**
 * A URL, followed by the targets of its stored redirects. The last hop is a redirect only if it is invalid or loops.
 */
export function redirectChain(tree: Tree, kind: UrlKind, start: URL): Hop[] {
  const hops = new Map<string, Hop>();
  for (let url: URL | null = start; url; ) {
    const key = keyOf(kind, url);
    if (hops.has(key)) break;
    const record = tree.record(key);
    hops.set(key, { url, key, record });
    url = record?.kind === "redirect" ? URL.parse(record.location) : null;
  }
  return [...hops.values()];
}
