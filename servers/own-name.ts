import { isIP } from "node:net";
import { hostname } from "node:os";
import { endpointOf } from "../core/hosts.ts";

/** Domains that the public DNS never delegates: RFC 6761, RFC 6762, RFC 8375, and ICANN's `.internal`. */
const LOCAL_DOMAIN = /(?:^|\.)(?:localhost|local|home\.arpa|internal)$/;

/**
 * Whether a request uses a host name that only this server can have. This stops DNS rebinding, where a site points its
 * own name at this machine to get the same origin. No name is looked up, so nothing is sent to the network.
 */
export function isOwnHostName(url: URL, listeningHost: string): boolean {
  const { host } = endpointOf(url);
  const names = [listeningHost, hostname(), hostname().replace(/\..*/, "")];
  return isIP(host) !== 0 || LOCAL_DOMAIN.test(host) || names.some((name) => name.toLowerCase() === host);
}
