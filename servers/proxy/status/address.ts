import { isIP, isIPv6 } from "node:net";
import { hostname } from "node:os";
import { endpointOf } from "../../../core/hosts.ts";
import type { ProxyRequest } from "../handler.ts";

/** Domains that the public DNS never delegates: RFC 6761, RFC 6762, RFC 8375, and ICANN's `.internal`. */
const LOCAL_DOMAIN = /(?:^|\.)(?:localhost|local|home\.arpa|internal)$/;

/**
 * Whether a request names the proxy in a way that no other site can. A site that points its own name at this machine
 * (DNS rebinding) is of one origin with the page. No name is looked up: offline, nothing goes out.
 */
export function isOwnName(url: URL, listeningHost: string): boolean {
  const { host } = endpointOf(url);
  const names = [listeningHost, hostname(), hostname().replace(/\..*/, "")];
  return isIP(host) !== 0 || LOCAL_DOMAIN.test(host) || names.some((name) => name.toLowerCase() === host);
}

/** `http://host:port` as the client wrote it. It goes into commands, and a host may hold `$(`, `;` or quotes. */
export function addressUsed(request: ProxyRequest): string {
  const { url } = request;
  return /^[\w.:[\]-]+$/.test(url.hostname) ? `http://${url.hostname}:${endpointOf(url).port}` : ipAddress(request);
}

/** `http://IP:port` of the socket that the client reached. */
export function ipAddress({ incoming: { socket } }: ProxyRequest): string {
  const address = socket.localAddress?.replace(/^::ffff:|%.*/g, "") ?? "127.0.0.1";
  return `http://${isIPv6(address) ? `[${address}]` : address}:${socket.localPort}`;
}
