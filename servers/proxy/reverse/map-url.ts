// Maps the reverse proxy's URLs to the origin's URLs, and back.

/**
 * The tree stores LFS objects in this folder at the root of the host, whatever the base URL is (see git/lfs-url.ts).
 */
const LFS_FOLDER = "/__lfs__";

/**
 * `requested` is a parsed URL, so its path contains no `..`. It is joined as text, so that `//other/x` stays a path.
 */
export function toOriginUrl(requested: URL, base: URL): URL {
  const folder = isLfsObject(requested, base) ? "" : folderOf(base);
  return new URL(base.origin + folder + pathAndRest(requested));
}

/** Undefined for a URL that is not under the base. */
export function toProxyUrl(url: URL, base: URL, proxyOrigin: string): string | undefined {
  if (url.origin !== base.origin || url.username || url.password) return undefined;
  if (isLfsObject(url, base)) return proxyOrigin + pathAndRest(url);
  const folder = folderOf(base);
  return `${url.pathname}/`.startsWith(`${folder}/`) ? proxyOrigin + pathAndRest(url).slice(folder.length) : undefined;
}

function isLfsObject({ pathname }: URL, base: URL): boolean {
  return pathname.startsWith(`${LFS_FOLDER}${folderOf(base)}/`);
}

function folderOf(base: URL): string {
  return base.pathname.replace(/\/$/, "");
}

function pathAndRest(url: URL): string {
  return url.href.slice(url.origin.length);
}
