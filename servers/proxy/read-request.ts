import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { hostname } from "node:os";
import { VaultError } from "../../core/error.ts";
import { endpointOf } from "../../core/hosts.ts";
import { parseUrl } from "../../core/url.ts";
import type { ProxyOptions } from "./options.ts";
import type { ProxyRequest } from "./request.ts";
import { atOrigin } from "./reverse/mirror.ts";
import { ipAddress, isPlainHost, REVERSE_STATUS_FOLDER } from "./status/address.ts";

/** How a connection reached the HTTP parser. */
export interface Arrival {
  scheme: "http" | "https";
  /** The `host:port` of the CONNECT or SOCKS tunnel that it runs in. */
  tunnel?: string;
  /** The gate has taken the credentials of a tunnel around it. */
  admitted?: boolean;
}

const OWN_NAMES = new Set(["localhost", hostname().toLowerCase()]);

/** Works out which URL a request means. Throws an `input` error if it means none. */
export function readRequest(
  incoming: IncomingMessage,
  response: ServerResponse,
  { scheme, tunnel }: Arrival,
  { host: ownHost, modes }: Pick<ProxyOptions, "host" | "modes">,
): ProxyRequest {
  const target = incoming.url ?? "";
  const isPath = target.startsWith("/");
  const host = tunnel ?? incoming.headers.host ?? "localhost";
  if (isPath && /[/\\?#@]/.test(host)) throw new VaultError("input", "the Host header is not a host");
  // Joined as text: resolving `//other/x` against a base would take it for a host.
  const { url, userinfo } = parseUrl("url", isPath ? `${scheme}://${host}${target}` : target);
  const own = (isPath && tunnel === undefined) || isOwnAddress(url, incoming.socket, ownHost);
  const request = { method: incoming.method ?? "GET", url, own, userinfo, incoming, response };
  return own && modes?.reverse ? reverse(request, modes.reverse) : request;
}

/** The host that the client named decides only where links lead it back to. */
function reverse(request: ProxyRequest, base: URL): ProxyRequest {
  const { url, incoming } = request;
  if (url.pathname.startsWith(`${REVERSE_STATUS_FOLDER}/`)) {
    url.pathname = url.pathname.slice(REVERSE_STATUS_FOLDER.length);
    return request;
  }
  const isNamed = incoming.headers.host !== undefined && isPlainHost(url);
  const reversedAt = isNamed ? url.origin : ipAddress(request).replace("http:", url.protocol);
  return { ...request, url: atOrigin(url, base), own: false, reversedAt };
}

/** A browser that sends everything through the proxy asks it for its own page in this way. */
function isOwnAddress(url: URL, socket: Socket, ownHost: string): boolean {
  if (url.port === "" || Number(url.port) !== socket.localPort) return false;
  const { host } = endpointOf(url);
  return OWN_NAMES.has(host) || host === ownHost.toLowerCase() || host === socket.localAddress?.replace(/^::ffff:/, "");
}
