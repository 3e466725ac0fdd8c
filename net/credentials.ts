// Invariant 7: which of the operator's credentials a request may carry.
import { endpointOf, isLoopback, matchesAnyHost, matchesHost } from "../core/hosts.ts";
import type { NetSettings } from "./settings.ts";

/** Who a request is made for, which decides what it may reach and which credentials it gets. */
export interface Access {
  /** The operator wrote this URL. If not, invariant 6 of docs/architecture.md applies to it. */
  trusted: boolean;
  /** Why it is wanted. `miss_hosts` does not apply if one of them is `list`. */
  sources: readonly string[];
  /** `user:password`, if the operator wrote it into the URL. */
  userinfo?: string;
  /** The URL whose stored redirect led here. Credentials are given as if that redirect were being followed. */
  redirectedFrom?: string;
  /** The operator's site that links here. An untrusted request may use the credentials of that service, and only there. */
  listedSite?: string;
}

/** For a URL that the server at `from` names. It is not trusted, and gets credentials as a redirect would. */
export function onwardAccess(access: Access, from: URL): Access {
  const listedSite = access.trusted ? from.href : access.listedSite;
  return { ...access, trusted: false, listedSite, redirectedFrom: access.redirectedFrom ?? from.href };
}

export function mayUseCredentials(url: URL, access: Access, { allowHosts }: Pick<NetSettings, "allowHosts">): boolean {
  if (isOperatorsOwn(url, access)) return true;
  const endpoint = endpointOf(url);
  // Otherwise a miss for `http://` would send an https host's token unencrypted.
  const inClear = url.protocol === "http:" && !isLoopback(endpoint.host);
  return matchesAnyHost(inClear ? allowHosts.filter(({ port }) => port !== undefined) : allowHosts, endpoint);
}

/** The credential headers for `url`, which is either `first` or a URL that `first` redirects to. */
export function credentialHeaders(
  url: URL,
  first: URL,
  access: Access,
  settings: Pick<NetSettings, "allowHosts" | "credentials">,
  netrc: () => Map<string, string>,
): Record<string, string> {
  if (!mayUseCredentials(url, access, settings)) return {};
  const endpoint = endpointOf(url);
  const sameService = isSameService(first, url);
  // A redirect to another port, or to plain http, reaches another service. Only credentials that name the port apply
  // there.
  const needsPort = !sameService && (url.protocol === "http:" || url.hostname === first.hostname);
  const headers: Record<string, string> = {};
  const login = needsPort ? undefined : netrc().get(endpoint.host);
  if (login !== undefined) headers.authorization = basicAuthorization(login);
  for (const { host, headers: given } of settings.credentials) {
    if (matchesHost(host, endpoint) && !(needsPort && host.port === undefined)) Object.assign(headers, given);
  }
  if (access.userinfo !== undefined && sameService && isOperatorsOwn(url, access))
    headers.authorization = basicAuthorization(access.userinfo);
  return headers;
}

/** Whether a redirect stays at its origin, or only moves it into TLS. */
export function isSameService(from: URL, to: URL): boolean {
  return to.origin === from.origin || (to.protocol === "https:" && to.host === from.host);
}

export function basicAuthorization(userinfo: string): string {
  return `Basic ${Buffer.from(userinfo).toString("base64")}`;
}

function isOperatorsOwn(url: URL, { trusted, listedSite }: Access): boolean {
  return trusted || (listedSite !== undefined && isSameService(new URL(listedSite), url));
}
