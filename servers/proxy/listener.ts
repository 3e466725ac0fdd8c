import { createServer as createHttpServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer, type Server, type Socket } from "node:net";
import { endpointOf } from "../../core/hosts.ts";
import { MAX_URL_LENGTH } from "../../core/url.ts";
import { type Connection, Connections } from "../connections.ts";
import type { Authenticator } from "./auth/authenticator.ts";
import type { Arrival } from "./read-request.ts";
import type { SocksHandshake } from "./socks/handshake.ts";
import { readConnect, refuseConnect } from "./tunnel/connect.ts";
import { peekByte, TLS_HANDSHAKE } from "./tunnel/read-message.ts";
import { targetByName } from "./tunnel/target-by-name.ts";
import type { Relay, TunnelRequest } from "./tunnel/tunnel.ts";
import { lastResponse, ProxyMessage } from "./tunnel/upgrade.ts";

export interface ListenerHooks {
  onRequest(incoming: IncomingMessage, response: ServerResponse, arrival: Arrival): void;
  /**
   * Does the TLS handshake with a certificate for the client's SNI name, or else for `host`. Returns undefined if it
   * fails.
   */
  acceptTls(socket: Socket, host: string, options?: { port?: number; isHttp?: boolean }): Promise<Socket | undefined>;
  /** How many pipelined requests on a connection may start before the earlier ones have finished. */
  workAhead: number;
  /** Checks the login of each CONNECT and SOCKS client. */
  authenticator?: Authenticator;
  socks?: SocksHandshake;
  relay?: Relay;
}

/** Describes the tunnels, if any, that a stream runs in. */
type TunnelState = Omit<Arrival, "scheme"> &
  Pick<TunnelRequest, "isResolved"> & { connection: Connection; depth: number };
type StreamInfo = TunnelState & Arrival;

const SOCKS_VERSIONS = [4, 5];
/** The time that a client has to send its first byte or finish the TLS handshake, and again to send its headers. */
const HEAD_TIMEOUT_MS = 60_000;
/** Longer than clients keep an idle connection, so the proxy never closes one just as a client sends a request. */
const KEEP_ALIVE_MS = 120_000;
/** A chain of proxies arrives here as nested tunnels. Deeper nesting than this is treated as a loop. */
const MAX_TUNNELS = 4;

/** Serves all protocols on one port. The first byte of each stream, also inside a tunnel, identifies its protocol. */
export function createListener(hooks: ListenerHooks): { server: Server; closeConnections(): void } {
  const streams = new WeakMap<Socket, StreamInfo>();
  const connections = new Connections();
  const http = createHttpServer(
    {
      IncomingMessage: ProxyMessage,
      maxHeaderSize: 2 * MAX_URL_LENGTH,
      headersTimeout: HEAD_TIMEOUT_MS,
      // A forwarded upload may take any amount of time. `Connections` closes one that stalls.
      requestTimeout: 0,
      keepAliveTimeout: KEEP_ALIVE_MS,
      connectionsCheckingInterval: 5000,
    },
    handleRequest,
  );

  function handleRequest(incoming: IncomingMessage, response: ServerResponse): void {
    const info = streams.get(incoming.socket) as StreamInfo;
    const arrival = info.isResolved && info.tunnel ? { ...info, tunnel: targetByName(info.tunnel, incoming) } : info;
    info.connection.take(response, () => hooks.onRequest(incoming, response, arrival), hooks.workAhead);
  }

  async function dispatch(socket: Socket, state: TunnelState): Promise<void> {
    const timer = setTimeout(() => socket.destroy(), HEAD_TIMEOUT_MS);
    try {
      const first = await peekByte(socket);
      if (first === undefined) return void socket.destroy();
      if (hooks.socks && state.depth === 0 && SOCKS_VERSIONS.includes(first))
        return openTunnel(socket, state, await hooks.socks(socket, hooks.authenticator));
      const isTls = first === TLS_HANDSHAKE;
      const host = state.tunnel ? endpointOf(new URL(`http://${state.tunnel}`)).host : ownAddress(socket);
      const port = state.tunnel && !state.isResolved ? Number(state.tunnel.split(":").at(-1)) : undefined;
      const stream = isTls ? await hooks.acceptTls(socket, host, { port }) : socket;
      if (!stream) return void socket.destroy();
      streams.set(stream, { ...state, scheme: isTls ? "https" : "http" });
      http.emit("connection", stream);
    } finally {
      clearTimeout(timer);
    }
  }

  function openTunnel(socket: Socket, outer: TunnelState, request: TunnelRequest | undefined): void {
    if (!request || socket.destroyed) return;
    const { connection, depth } = outer;
    connection.isRelayed = hooks.relay?.(socket, request) ?? false;
    if (connection.isRelayed) return;
    request.accept();
    const { target: tunnel, isResolved, authenticated } = request;
    dispatch(socket, {
      connection,
      depth: depth + 1,
      tunnel,
      isResolved,
      authenticated: authenticated || outer.authenticated,
    });
  }

  /** Takes over a socket that the HTTP server has released. Returns undefined if it cannot be used. */
  function takeOver(socket: Socket, earlyData: Buffer): StreamInfo | undefined {
    const info = streams.get(socket) as StreamInfo;
    socket.on("error", () => {});
    // An earlier response is still being sent, and the new bytes would be mixed into it.
    if (info.connection.isResponding) return void socket.destroy();
    if (earlyData.length > 0) socket.unshift(earlyData);
    return info;
  }

  http.on("connect", async (incoming: IncomingMessage, socket: Socket, earlyData: Buffer) => {
    const info = takeOver(socket, earlyData);
    if (!info) return;
    if (info.depth >= MAX_TUNNELS)
      return refuseConnect(socket, 400, "too many nested tunnels. Check the proxy settings for a loop");
    openTunnel(socket, info, await readConnect(incoming, socket, info.authenticated ? undefined : hooks.authenticator));
  });

  http.on("upgrade", (incoming: IncomingMessage, socket: Socket, earlyData: Buffer) => {
    const response = takeOver(socket, earlyData) && lastResponse(incoming, socket);
    if (!response) return void socket.destroy();
    incoming.url = incoming.url?.replace(/^ws(?=s?:)/i, "http");
    handleRequest(incoming, response);
  });

  // Half-open, as in node:http: a client may finish sending and still wait for its response.
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    const connection = connections.add(socket.on("error", () => {}));
    if (!socket.destroyed) dispatch(socket, { connection, depth: 0 });
  });
  // The HTTP server never listens itself, and starts to enforce its time-outs on this event.
  server.once("listening", () => http.emit("listening"));
  return {
    server,
    closeConnections() {
      http.close();
      connections.close();
    },
  };
}

function ownAddress(socket: Socket): string {
  return socket.localAddress?.replace(/^::ffff:/, "") ?? "localhost";
}
