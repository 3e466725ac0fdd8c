import type { Socket } from "node:net";
import type { UpstreamFailure } from "../online/upstream.ts";

/** A client's CONNECT or SOCKS request for a tunnel. The client waits until `accept` or `refuse` is called. */
export interface TunnelRequest {
  /** A valid `host:port`. */
  target: string;
  /** The client sent a valid login. */
  authenticated: boolean;
  /** The target is an IP address, which the client may have resolved from a name. */
  isResolved?: boolean;
  accept(): void;
  refuse(failure: UpstreamFailure): void;
}

/** Takes over a tunnel whose data is not for the HTTP server. Returns whether it did. */
export type Relay = (client: Socket, request: TunnelRequest) => boolean;

const LINGER_MS = 5000;

export function isTarget(text: string): boolean {
  return /^[^/\\?#@\s]+:\d+$/.test(text) && URL.canParse(`http://${text}`);
}

/**
 * Sends `last` and closes. Input is drained, because closing with unread bytes resets the connection and the client
 * could lose `last`.
 */
export function hangUp(socket: Socket, last: string | Uint8Array = ""): undefined {
  const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
  socket.once("close", () => clearTimeout(timer));
  socket.end(last).resume();
}
