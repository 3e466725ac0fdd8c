// An archive contains what its owner has read, including pages behind a login, and any page in the owner's browser can
// send requests here. Browsers identify the sender in headers that a page cannot set. Clients such as curl send none of
// them.
import type { IncomingMessage } from "node:http";
import { isOwnHostName } from "../own-name.ts";

const EXTENSION = /^(?:chrome|moz|safari-web)-extension:\/\/[\w-]+$/;

/** The reason to refuse a request, or undefined if it is allowed. */
export function refusalReason({ method, headers }: IncomingMessage, listeningHost: string): string | undefined {
  const own = URL.parse(`http://${headers.host ?? ""}`);
  if (!own || !isOwnHostName(own, listeningHost))
    return "The archive is shown only at this machine's address or own name.";
  const { origin, "sec-fetch-site": site = "none" } = headers;
  if (origin !== undefined && EXTENSION.test(origin)) return undefined;
  // `same-site` is not enough, because it includes other programs on other ports of this machine.
  const isOurs = (site === "none" || site === "same-origin") && (origin === undefined || origin === own.origin);
  // Another site may link here, because it cannot read the page that opens.
  const isLink = method === "GET" && headers["sec-fetch-dest"] === "document";
  return isOurs || isLink ? undefined : "Other sites may not use this archive.";
}

/** Replayed pages have this server's own origin, so no web page may post a dump, whatever its origin. */
export function mayDump({ headers: { origin, "sec-fetch-site": site = "none" } }: IncomingMessage): boolean {
  return origin === undefined ? site === "none" : EXTENSION.test(origin);
}
