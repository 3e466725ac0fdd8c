import { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { hasBody } from "../online/request-kinds.ts";
import { hangUp } from "./tunnel.ts";

/**
 * Node's server releases the socket of each request whose `upgrade` is true. This class limits that to CONNECT and
 * WebSockets, so that cargo's `Upgrade: h2c` stays a plain request. Node 22.21 has `shouldUpgradeCallback` for this.
 */
export class ProxyMessage extends IncomingMessage {
  /** Only declared, since the base class sets it before a field would exist. */
  declare private asksForUpgrade: boolean | null;

  get upgrade(): boolean {
    return this.asksForUpgrade === true && (this.method === "CONNECT" || asksForWebSocket(this));
  }

  set upgrade(value: boolean | null) {
    this.asksForUpgrade = value;
  }
}

/** Whether a request is a WebSocket handshake whose socket the HTTP server has released. */
export function opensWebSocket(incoming: IncomingMessage): boolean {
  return incoming instanceof ProxyMessage && incoming.upgrade;
}

/**
 * Creates a response on a socket that the HTTP server has released, so that handlers work as usual. Returns undefined
 * if the socket is busy.
 */
export function lastResponse(incoming: IncomingMessage, socket: Socket): ServerResponse | undefined {
  const response = new ServerResponse(incoming);
  response.shouldKeepAlive = false;
  try {
    response.assignSocket(socket);
  } catch {
    return undefined;
  }
  socket.on("drain", () => response.emit("drain"));
  return response.once("finish", () => hangUp(socket));
}

function asksForWebSocket(incoming: IncomingMessage): boolean {
  return incoming.method === "GET" && !hasBody({ incoming }) && incoming.headers.upgrade?.toLowerCase() === "websocket";
}
