// An archive holds what its owner has read, logged in or not, and any page in the owner's browser can send requests
// here. Browsers say who is asking in headers that no page can set; curl and its like send none of them.
import type { IncomingMessage } from "node:http";
import { isOwnName } from "../own-name.ts";

const EXTENSION = /^(?:chrome|moz|safari-web)-extension:\/\/[\w-]+$/;

/** Why a request may not be answered at all, if so. */
export function whyNotRead({ method, headers }: IncomingMessage, listeningHost: string): string | undefined {
  const own = URL.parse(`http://${headers.host ?? ""}`);
  if (!own || !isOwnName(own, listeningHost)) return "The archive is shown only at this machine's address or own name.";
  const { origin, "sec-fetch-site": site = "none" } = headers;
  if (origin !== undefined && EXTENSION.test(origin)) return undefined;
  // Another port of this machine is `same-site`, and another program's.
  const isOurs = (site === "none" || site === "same-origin") && (origin === undefined || origin === own.origin);
  // Another site may link here: it cannot look into the tab.
  const isLink = method === "GET" && headers["sec-fetch-dest"] === "document";
  return isOurs || isLink ? undefined : "Other sites may not use this archive.";
}

/** Replayed pages have this server's own origin, so no page at all may post. */
export function mayDump({ headers: { origin, "sec-fetch-site": site = "none" } }: IncomingMessage): boolean {
  return origin === undefined ? site === "none" : EXTENSION.test(origin);
}
