import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { hostname } from "node:os";
import { VaultError } from "../../core/error.ts";
import { endpointOf } from "../../core/hosts.ts";
import { parseUrl } from "../../core/url.ts";
import type { ProxyOptions } from "./options.ts";
import type { ProxyRequest } from "./request.ts";
import { toOriginUrl } from "./reverse/map-url.ts";
import { ipAddress, isPlainHost, REVERSE_STATUS_FOLDER } from "./status/address.ts";

/** How a connection reached the HTTP parser. */
export interface Arrival {
  scheme: "http" | "https";
  /** The `host:port` of the CONNECT or SOCKS tunnel that it runs in. */
  tunnel?: string;
  /** The client already authenticated when it opened an enclosing tunnel. */
  authenticated?: boolean;
}

const OWN_NAMES = new Set(["localhost", hostname().toLowerCase()]);

/** Works out which URL a request is for. Throws an `input` error if there is no valid URL. */
export function readRequest(
  incoming: IncomingMessage,
  response: ServerResponse,
  { scheme, tunnel }: Arrival,
  { host: ownHost, modes }: Pick<ProxyOptions, "host" | "modes">,
): ProxyRequest {
  const target = incoming.url ?? "";
  const isPath = target.startsWith("/");
  const host = tunnel ?? incoming.headers.host ?? "localhost";
  if (isPath && /[/\\?#@]/.test(host)) throw new VaultError("input", "the Host header is not a valid host");
  // Joined as text, because resolving `//other/x` against a base URL would treat `other` as a host.
  const { url, userinfo } = parseUrl("url", isPath ? `${scheme}://${host}${target}` : target);
  const isForProxy = (isPath && tunnel === undefined) || isOwnAddress(url, incoming.socket, ownHost);
  const request = { method: incoming.method ?? "GET", url, isForProxy, userinfo, incoming, response };
  return isForProxy && modes?.reverse ? reverse(request, modes.reverse) : request;
}

/** Maps a request to the origin. The host that the client sent is used only to rewrite links in the response. */
function reverse(request: ProxyRequest, base: URL): ProxyRequest {
  const { url, incoming } = request;
  if (url.pathname.startsWith(`${REVERSE_STATUS_FOLDER}/`)) {
    url.pathname = url.pathname.slice(REVERSE_STATUS_FOLDER.length);
    return request;
  }
  const isNamed = incoming.headers.host !== undefined && isPlainHost(url);
  const proxyOrigin = isNamed ? url.origin : ipAddress(request).replace("http:", url.protocol);
  return { ...request, url: toOriginUrl(url, base), isForProxy: false, proxyOrigin };
}

/** A browser that uses the proxy for everything requests the status page with a full URL that names the proxy. */
function isOwnAddress(url: URL, socket: Socket, ownHost: string): boolean {
  if (url.port === "" || Number(url.port) !== socket.localPort) return false;
  const { host } = endpointOf(url);
  return OWN_NAMES.has(host) || host === ownHost.toLowerCase() || host === socket.localAddress?.replace(/^::ffff:/, "");
}
