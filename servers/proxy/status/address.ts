import { isIPv6 } from "node:net";
import { endpointOf } from "../../../core/hosts.ts";
import type { ProxyOptions } from "../options.ts";
import type { ProxyRequest } from "../request.ts";

/** The status pages' folder in reverse mode, where all other paths belong to the origin. */
export const REVERSE_STATUS_FOLDER = "/.url-vault";

/** Where the status pages are, without a final slash. They link to each other by relative URLs. */
export function statusFolder({ modes }: ProxyOptions): string {
  return modes?.reverse ? REVERSE_STATUS_FOLDER : "";
}

/** Whether a host is safe to put in a shell command or in HTML. A parsed host can contain `$(`, `;` or quotes. */
export function isPlainHost({ hostname }: URL): boolean {
  return /^[\w.:[\]-]+$/.test(hostname);
}

/** `http://host:port` as the client wrote it, if that is safe in a shell command. Otherwise the IP address is used. */
export function addressUsed(request: ProxyRequest): string {
  const { url } = request;
  return isPlainHost(url) ? `http://${url.hostname}:${endpointOf(url).port}` : ipAddress(request);
}

/** `http://IP:port` of the socket that the client reached. */
export function ipAddress({ incoming: { socket } }: ProxyRequest): string {
  const address = socket.localAddress?.replace(/^::ffff:|%.*/g, "") ?? "127.0.0.1";
  return `http://${isIPv6(address) ? `[${address}]` : address}:${socket.localPort}`;
}
