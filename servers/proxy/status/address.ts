import { isIPv6 } from "node:net";
import { endpointOf } from "../../../core/hosts.ts";
import type { ProxyRequest } from "../handler.ts";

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
