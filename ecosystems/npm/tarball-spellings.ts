/** Two names of the public registry. Yarn uses the second. */
const PUBLIC_HOSTS = ["registry.npmjs.org", "registry.yarnpkg.com"];
/** `/@scope/name/-/name-1.0.0.tgz`. Yarn 2+ escapes the scope's slash, and some registries repeat the scope. */
const SCOPED = /\/(?:@|%40)([^/%]+)(?:\/|%2f)([^/]+)\/-\/(?:(?:@|%40)\1(?:\/|%2f))?([^/]+)$/i;

/** The other URLs under which clients request a registry's tarball. */
export function tarballSpellings(url: URL): URL[] {
  const { pathname, host, origin, search } = url;
  if (!pathname.endsWith(".tgz") || !pathname.includes("/-/")) return [];
  const origins = PUBLIC_HOSTS.includes(host) ? PUBLIC_HOSTS.map((name) => `https://${name}`) : [origin];
  const paths = ["/@$1/$2/-/$3", "/@$1%2f$2/-/$3", "/@$1/$2/-/@$1/$3"].map((form) => pathname.replace(SCOPED, form));
  const all = new Set(origins.flatMap((start) => paths.map((path) => start + path + search)));
  all.delete(url.href);
  return [...all].map((href) => new URL(href));
}
