import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { hostname } from "node:os";
import { VaultError } from "../../core/error.ts";
import { endpointOf } from "../../core/hosts.ts";
import { parseUrl } from "../../vault/url.ts";
import type { ProxyRequest } from "./handler.ts";

/** How a connection reached the HTTP parser. */
export interface Arrival {
  scheme: "http" | "https";
  /** The `host:port` of the CONNECT that it runs in. */
  tunnel?: string;
}

const OWN_NAMES = new Set(["localhost", hostname().toLowerCase()]);

/** Works out which URL a request means. Throws an `input` error if it means none. */
export function readRequest(
  incoming: IncomingMessage,
  response: ServerResponse,
  { scheme, tunnel }: Arrival,
  ownHost: string,
): ProxyRequest {
  const target = incoming.url ?? "";
  const isPath = target.startsWith("/");
  const host = tunnel ?? incoming.headers.host ?? "localhost";
  if (isPath && /[/\\?#@]/.test(host)) throw new VaultError("input", "the Host header is not a host");
  // Joined as text: resolving `//other/x` against a base would take it for a host.
  const { url, userinfo } = parseUrl("url", isPath ? `${scheme}://${host}${target}` : target);
  const own = (isPath && tunnel === undefined) || isOwnAddress(url, incoming.socket, ownHost);
  return { method: incoming.method ?? "GET", url, own, userinfo, incoming, response };
}

/** A browser that sends everything through the proxy asks it for its own page in this way. */
function isOwnAddress(url: URL, socket: Socket, ownHost: string): boolean {
  if (url.port === "" || Number(url.port) !== socket.localPort) return false;
  const { host } = endpointOf(url);
  return OWN_NAMES.has(host) || host === ownHost.toLowerCase() || host === socket.localAddress?.replace(/^::ffff:/, "");
}
