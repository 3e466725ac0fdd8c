import { PERMANENT_REDIRECTS } from "../../core/http.ts";
import { ECOSYSTEMS } from "../../ecosystems/all.ts";
import type { HttpResponse } from "../../net/client.ts";
import { keyOf } from "../../vault/layout.ts";
import type { Body } from "../../vault/record.ts";
import { isPage, mediaTypeOf } from "../../vault/representation.ts";

/** A chain of redirects, as one. */
export interface Redirect {
  status: number;
  to: URL;
}

/** Like pages, these hold relative links, which resolve against the URL that they were finally served from. */
const LINKING_TYPES = ["text/css", ...ECOSYSTEMS.flatMap(({ http }) => http?.linkingTypes ?? [])];

/** A chain is permanent only if each of its hops is. */
export function extendRedirect(chain: Redirect | undefined, status: number, to: URL): Redirect {
  const turnsTemporary = chain && PERMANENT_REDIRECTS.has(chain.status) && !PERMANENT_REDIRECTS.has(status);
  return { status: chain && !turnsTemporary ? chain.status : status, to };
}

/** Whether to store the redirect from `asked`, and the body where it leads, rather than the body under `asked`. */
export function keepsRedirect(asked: URL, { url: final, headers }: HttpResponse): boolean {
  if (keyOf("url", final) === keyOf("url", asked)) return false;
  // A query that another host was handed is a signature: it expires, and must not be stored.
  if (final.search && final.search !== asked.search && final.host !== asked.host) return false;
  return addsSlash(asked, final) || isPage(headers) || LINKING_TYPES.includes(mediaTypeOf(headers));
}

/** Whether a redirect ends at a page that may be a login form or an error page, and so must not replace `held`. */
export function isDetour(asked: URL, { status, to }: Redirect, headers: Record<string, string>, held: Body): boolean {
  if (!isPage(headers) || addsSlash(asked, to)) return false;
  if (!isPage(held.headers)) return true;
  const cameThisWay = held.finalUrl?.startsWith(`${to.origin}/`);
  const samePage = to.hostname === asked.hostname && to.pathname === asked.pathname;
  return !PERMANENT_REDIRECTS.has(status) && !cameThisWay && !samePage;
}

export function withoutQuery(url: URL): string {
  return url.origin + url.pathname;
}

function addsSlash(asked: URL, final: URL): boolean {
  return final.pathname === `${asked.pathname}/`;
}
