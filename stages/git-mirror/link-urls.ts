// Resolves the URLs in a repository's files. They are untrusted: see invariant 6.
import { errorCode } from "../../core/error.ts";
import { type ParsedUrl, parseUrl, percentDecode } from "../../core/url.ts";

/** Undefined for a URL that cannot be mirrored, such as a local path. Credentials are dropped. */
export function parseRepository(text: string): ParsedUrl | undefined {
  try {
    const { url, href } = parseUrl("git", text);
    return { url, href };
  } catch (error) {
    if (errorCode(error) === "input") return undefined;
    throw error;
  }
}

/** As git-submodule(1) has it, `../lib` is the repository beside the parent. */
export function submoduleUrl(written: string, parent: ParsedUrl): ParsedUrl | undefined {
  if (!/^\.\.?\//.test(written)) return parseRepository(written);
  const url = new URL(written, parent.url.href.replace(/\/?$/, "/"));
  // `git@host:path` starts at the user's home, and `ssh://` at the root.
  const scpStart = parent.href.includes("://") ? undefined : /^(?:[^[:]|\[.*?\])*:\/?/.exec(parent.href)?.[0];
  return parseRepository(scpStart ? scpStart + percentDecode(url.pathname.slice(1)) : url.href);
}

/** The same repository's http(s) URL. On the parent's host, the parent's scheme and port are used. */
export function overHttp(url: URL, parent: URL): URL {
  if (isHttp(url)) return url;
  const origin = isHttp(parent) && parent.hostname === url.hostname ? parent.origin : `https://${url.hostname}`;
  return new URL(origin + url.pathname);
}

/** The LFS server that git-lfs takes for a repository, given what its `.lfsconfig` says. */
export function lfsEndpoint(configured: string | undefined, repository: URL): string | undefined {
  const named = configured === undefined ? repository : (parseRepository(configured)?.url ?? URL.parse(configured));
  if (!named?.hostname || !/^(?:https?|ssh|git):$/.test(named.protocol)) return undefined;
  // An ssh: or git: URL may have a host that no http: URL can.
  if (!URL.canParse(`https://${named.hostname}`)) return undefined;
  const { origin, pathname } = overHttp(named, repository);
  const base = origin + pathname.replace(/\/$/, "");
  if (configured !== undefined && isHttp(named)) return base;
  return `${base.endsWith(".git") ? base : `${base}.git`}/info/lfs`;
}

export function isHttp({ protocol }: URL): boolean {
  return protocol === "http:" || protocol === "https:";
}
