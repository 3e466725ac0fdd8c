import type { IncomingMessage } from "node:http";
import type { TLSSocket } from "node:tls";
import { isTarget } from "./tunnel.ts";

/**
 * Recovers the `host:port` when a client has resolved the name itself. The client's IP address for the host is
 * discarded: if the request went there, any client could store its own server's responses under any name in the tree.
 */
export function targetByName(target: string, { headers, socket }: IncomingMessage): string {
  const name = headers.host?.replace(/:\d*$/, "") || (socket as Partial<TLSSocket>).servername;
  const named = `${name}${target.slice(target.lastIndexOf(":"))}`;
  return name && isTarget(named) ? named : target;
}
