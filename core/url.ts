import { VaultError } from "./error.ts";
import { defaultPort } from "./hosts.ts";
import { withoutCredentials } from "./url-credentials.ts";

export type UrlKind = "url" | "git";

/** A URL that the tree can store, with its credentials split off. */
export interface ParsedUrl {
  /** Without fragment and credentials. An ssh URL keeps its user, which is not a secret. */
  url: URL;
  /** The URL to request and to show. It is `url.href`, except that `git@host:path` stays as written. */
  href: string;
  /** `user:password`, decoded. */
  userinfo?: string;
}

/** Escaping can triple a URL's length, so this allows any URL that was 8 KiB as written. */
export const MAX_URL_LENGTH = 32 * 1024;

const SCHEMES: Record<UrlKind, string[]> = { url: ["https", "http"], git: ["https", "http", "ssh", "git"] };
const SCP_FORM = /^(?:([^\s@/:]+)@)?(\[[^\]]+\]|[^\s@/:]+):(?!\/\/)(.+)$/;

/** The only function that decides what a valid URL is. It throws a `VaultError` whose text contains no password. */
export function parseUrl(kind: UrlKind, text: string): ParsedUrl {
  const given = text.trim();
  if (given.length > MAX_URL_LENGTH) throw badUrl(given, `is longer than ${MAX_URL_LENGTH} characters`);
  // WHATWG parsing drops tabs and line ends, which would glue two URLs into one.
  if (/\p{Cc}/u.test(given)) throw badUrl(given, "contains a control character or a line break");
  const scp = kind === "git" ? scpAsUrl(given) : undefined;
  const url = URL.parse(scp ?? given);
  if (!url?.hostname) throw badUrl(given, "is not a URL", "Write it in full, such as https://example.org/path.");
  if (!SCHEMES[kind].includes(url.protocol.slice(0, -1))) {
    const hint = `A ${kind} entry takes ${SCHEMES[kind].join(", ")}.`;
    throw badUrl(given, `has the scheme ${url.protocol.slice(0, -1)}`, hint);
  }
  const userinfo = takeUserinfo(url);
  if (given.includes("#")) url.hash = "";
  if (kind === "git") checkRepository(url, given);
  const href = scp ? given : url.href;
  return userinfo === undefined ? { url, href } : { url, href, userinfo };
}

/** Percent-decodes to bytes. A `%` that starts no escape stands for itself, as in browsers. */
export function percentDecode(text: string): Buffer {
  const latin1 = Buffer.from(text).toString("latin1");
  return Buffer.from(
    latin1.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
    "latin1",
  );
}

function scpAsUrl(text: string): string | undefined {
  const [, user, host, path] = SCP_FORM.exec(text) ?? [];
  // Without a user or a dot, `word:rest` is far more likely a scheme (`file:`, `ext::`) than a host.
  if (host === undefined || path === undefined || (!user && !host.includes("."))) return undefined;
  return `ssh://${user ? `${user}@` : ""}${host}/${path.replace(/^\/+/, "").replace(/[%?#]/g, encodeURIComponent)}`;
}

function takeUserinfo(url: URL): string | undefined {
  if (!url.username && !url.password) return undefined;
  const userinfo = `${percentDecode(url.username)}:${percentDecode(url.password)}`;
  url.password = "";
  if (url.protocol === "ssh:") return undefined;
  url.username = "";
  return userinfo;
}

function checkRepository(url: URL, given: string): void {
  // WHATWG leaves the host and port of ssh: and git: URLs as they were written.
  const host = URL.parse(`http://${url.hostname}`)?.hostname;
  // A leading dash would reach ssh as an option.
  if (!host || host.startsWith("-") || url.username.startsWith("-")) throw badUrl(given, "has no valid host");
  url.hostname = host;
  if (Number(url.port) === defaultPort(url.protocol)) url.port = "";
  if (url.href.includes("?")) throw badUrl(given, "has a query", "Give the address that git clone takes.");
  if (/^\/*(\.git\/*)?$/.test(url.pathname)) throw badUrl(given, "names no repository", "Add its path.");
}

function badUrl(text: string, what: string, hint?: string): VaultError {
  const shown = withoutCredentials(text.slice(0, MAX_URL_LENGTH));
  return new VaultError("input", `"${shown.length > 200 ? `${shown.slice(0, 200)}…` : shown}" ${what}`, { hint });
}
