import { PERMANENT_REDIRECTS } from "../../core/http.ts";
import { ECOSYSTEMS } from "../../ecosystems/all.ts";
import type { HttpResponse } from "../../net/client.ts";
import { keyOf } from "../../vault/layout.ts";
import type { Body } from "../../vault/record.ts";
import { isPage, mediaTypeOf } from "../../vault/representation.ts";

/** A chain of redirects, combined into one. */
export interface Redirect {
  status: number;
  to: URL;
}

/** Like pages, these types contain relative links, which are resolved against the final URL. */
const LINKING_TYPES = ["text/css", ...ECOSYSTEMS.flatMap(({ http }) => http?.linkingTypes ?? [])];

/** A chain is permanent only if each of its hops is. */
export function extendRedirect(chain: Redirect | undefined, status: number, to: URL): Redirect {
  const turnsTemporary = chain && PERMANENT_REDIRECTS.has(chain.status) && !PERMANENT_REDIRECTS.has(status);
  return { status: chain && !turnsTemporary ? chain.status : status, to };
}

/** Whether to store a redirect record and put the body under the final URL, instead of under `requested`. */
export function keepsRedirect(requested: URL, { url: final, headers }: HttpResponse): boolean {
  if (keyOf("url", final) === keyOf("url", requested)) return false;
  // A query that is added for another host is usually a signature. It expires, and must not be stored.
  if (final.search && final.search !== requested.search && final.host !== requested.host) return false;
  return addsSlash(requested, final) || isPage(headers) || LINKING_TYPES.includes(mediaTypeOf(headers));
}

/** Whether a redirect ends at a page that may be a login form or an error page, and so must not replace `stored`. */
export function mayBeLoginRedirect(
  requested: URL,
  { status, to }: Redirect,
  headers: Record<string, string>,
  stored: Body,
): boolean {
  if (!isPage(headers) || addsSlash(requested, to)) return false;
  if (!isPage(stored.headers)) return true;
  const wasRedirectedThere = stored.finalUrl?.startsWith(`${to.origin}/`);
  const samePage = to.hostname === requested.hostname && to.pathname === requested.pathname;
  return !PERMANENT_REDIRECTS.has(status) && !wasRedirectedThere && !samePage;
}

export function withoutQuery(url: URL): string {
  return url.origin + url.pathname;
}

function addsSlash(requested: URL, final: URL): boolean {
  return final.pathname === `${requested.pathname}/`;
}
