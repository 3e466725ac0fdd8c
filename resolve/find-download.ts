import { VaultError } from "../core/error.ts";
import { parseUrl } from "../core/url.ts";
import { normalizeAccept } from "../ecosystems/accept.ts";
import type { Download } from "../ecosystems/shared/request.ts";
import { StoredFile } from "../ecosystems/shared/stored-file.ts";
import { keyOf } from "../vault/layout.ts";
import type { Tree } from "../vault/tree.ts";
import type { Fetch } from "./step.ts";

/** The body that the tree has for the first of a download's `accepts`. */
export function findDownload(tree: Tree, { url, accepts }: Download): StoredFile | undefined {
  return StoredFile.find(tree, httpUrl(url), normalizeAccept(accepts?.[0]));
}

/** Invariant 6: metadata may ask only for http and https. A password in it is dropped. */
export function httpUrl(text: string): URL {
  if (/^https?:/i.test(text)) return parseUrl("url", text).url;
  const message = `it needs a URL with the scheme ${text.split(":", 1)[0]}, and only http and https are followed`;
  throw new VaultError("refused", message, { hint: "Put that URL in a list." });
}

/** The key of the record that a fetch writes. */
export function keyOfFetch(fetch: Fetch): string {
  if ("repository" in fetch) return keyOf("git", parseUrl("git", fetch.repository.url).url);
  return keyOf("url", httpUrl("download" in fetch ? fetch.download.url : fetch.indexSet.url));
}
