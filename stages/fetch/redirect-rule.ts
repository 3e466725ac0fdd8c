import { keyOf } from "../../vault/layout.ts";
import { mediaTypeOf } from "../../vault/representation.ts";
import type { HttpResponse } from "../http/client.ts";

/** Documents whose relative links resolve against the URL that they were finally served from. */
const LINKING_TYPES = /^(?:text\/(?:html|css)|application\/(?:xhtml\+xml|vnd\.pypi\.simple\.v1\+(?:json|html)))$/;

/** Whether to store the redirect from `asked`, and the body where it leads, rather than the body under `asked`. */
export function keepsRedirect(asked: URL, { url: final, headers }: HttpResponse): boolean {
  if (final === asked || keyOf("url", final) === keyOf("url", asked)) return false;
  // A query that another host was handed is a signature: it expires, and must not be stored.
  if (final.search && final.search !== asked.search && final.host !== asked.host) return false;
  return final.pathname === `${asked.pathname}/` || hasRelativeLinks(headers);
}

export function hasRelativeLinks(headers: Record<string, string>): boolean {
  return LINKING_TYPES.test(mediaTypeOf(headers));
}

export function withoutQuery(url: URL): string {
  return url.origin + url.pathname;
}
