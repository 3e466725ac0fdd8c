import { Cookie, defaultPath, domainMatch, pathMatch } from "tough-cookie";
import { ByOrigin } from "./by-origin.ts";

/** Both limits are the minimums that RFC 6265, 6.1 asks for. */
const MAX_COOKIES = 50;
const MAX_COOKIE_BYTES = 4096;

interface StoredCookie {
  name: string;
  pair: string;
  path: string;
  expires: number;
}

/** Unlike a browser, this sends a cookie only to the scheme, host and port that set it, whatever its `Domain` says. */
export class CookieJar {
  readonly #cookies = new ByOrigin<StoredCookie[]>();

  /** `line` is the value of one `Set-Cookie`. */
  add(url: URL, line: string): void {
    const cookie = line.length <= MAX_COOKIE_BYTES ? Cookie.parse(line) : undefined;
    if (!cookie || (cookie.secure && url.protocol !== "https:")) return;
    if (cookie.domain && !domainMatch(url.hostname, cookie.domain, false)) return;
    const stored = {
      name: cookie.key,
      pair: cookie.cookieString(),
      path: cookie.path ?? defaultPath(url.pathname),
      expires: cookie.expiryTime(new Date()) ?? Number.POSITIVE_INFINITY,
    };
    const others = (this.#cookies.get(url) ?? []).filter(
      ({ name, path }) => name !== stored.name || path !== stored.path,
    );
    this.#cookies.set(url, [...others, stored].filter(isUnexpired).slice(-MAX_COOKIES));
  }

  /** The value of a `Cookie` header, or "". */
  headerFor(url: URL): string {
    return (this.#cookies.get(url) ?? [])
      .filter((cookie) => isUnexpired(cookie) && pathMatch(url.pathname, cookie.path))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ pair }) => pair)
      .join("; ");
  }
}

function isUnexpired({ expires }: StoredCookie): boolean {
  return expires > Date.now();
}
