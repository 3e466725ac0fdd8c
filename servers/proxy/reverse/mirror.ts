// Reverse mode's one rule: which URL of the origin a URL of the proxy stands for, and back.

/** The tree keeps LFS objects here, at the root of a host whatever the base (git/lfs-url.ts). */
const LFS_FOLDER = "/__lfs__";

/** `asked` has been parsed, so its path holds no `..`. Joined as text, so that `//other/x` stays a path. */
export function atOrigin(asked: URL, base: URL): URL {
  const folder = isLfsObject(asked, base) ? "" : folderOf(base);
  return new URL(base.origin + folder + pathAndRest(asked));
}

/** Undefined for a URL that is not under the base. */
export function atProxy(url: URL, base: URL, proxyOrigin: string): string | undefined {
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
