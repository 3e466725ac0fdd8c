import { percentDecode, type UrlKind } from "../core/url.ts";
import { HASH_MARK, isTreePath } from "./layout.ts";

/**
 * The Python url-vault's path for a URL: no port, no final slash, everything decoded. Undefined if that path is unsafe.
 */
export function pythonPathOf(kind: UrlKind, url: URL): string | undefined {
  const names = percentDecode(url.pathname)
    .toString()
    .split("/")
    .filter((name) => name !== "" && name !== ".");
  // It parses `ssh://user@host:22/path` as `user@host:path`, so the port becomes a directory.
  if (url.protocol === "ssh:" && url.username && url.port) names.unshift(url.port);
  // In our own layout, these names belong to other URLs.
  if (names.some((name) => name.includes(HASH_MARK) || /^__(?:self|type|query|root|empty)__$/i.test(name))) return;
  if (kind === "url" && names.length === 0) names.push("__root__");
  if (kind === "url" && url.search) names.push("__query__", quote(url.search.slice(1)));
  const path = `${url.protocol.slice(0, -1)}/${url.hostname.replace(/^\[|\]$/g, "")}/${names.join("/")}`;
  return isTreePath(path) ? path : undefined;
}

function quote(query: string): string {
  return encodeURIComponent(query).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}
