import { isIP } from "node:net";
import { hostname } from "node:os";
import { endpointOf } from "../core/hosts.ts";

/** Domains that the public DNS never delegates: RFC 6761, RFC 6762, RFC 8375, and ICANN's `.internal`. */
const LOCAL_DOMAIN = /(?:^|\.)(?:localhost|local|home\.arpa|internal)$/;

/**
 * Whether a request names this server in a way that no other site can. A site that points its own name at this machine
 * (DNS rebinding) is of one origin with the page. No name is looked up: offline, nothing goes out.
 */
export function isOwnName(url: URL, listeningHost: string): boolean {
  const { host } = endpointOf(url);
  const names = [listeningHost, hostname(), hostname().replace(/\..*/, "")];
  return isIP(host) !== 0 || LOCAL_DOMAIN.test(host) || names.some((name) => name.toLowerCase() === host);
}
