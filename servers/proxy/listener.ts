import { createServer as createHttpServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createServer, type Server, type Socket } from "node:net";
import { endpointOf } from "../../core/hosts.ts";
import { MAX_URL_LENGTH } from "../../core/url.ts";
import { type Connection, Connections } from "../connections.ts";
import type { Gate } from "./auth/gate.ts";
import type { Arrival } from "./read-request.ts";
import type { SocksHandshake } from "./socks/handshake.ts";
import { readConnect, refuseConnect } from "./tunnel/connect.ts";
import { nameTarget } from "./tunnel/name-target.ts";
import { peekByte, TLS_HANDSHAKE } from "./tunnel/read-message.ts";
import type { Relay, TunnelRequest } from "./tunnel/tunnel.ts";
import { lastResponse, ProxyMessage } from "./tunnel/upgrade.ts";

export interface ListenerHooks {
  onRequest(incoming: IncomingMessage, response: ServerResponse, arrival: Arrival): void;
  /** Does the handshake with a certificate for the client's SNI, or else for `host`. Undefined if it fails. */
  acceptTls(socket: Socket, host: string, options?: { port?: number; isHttp?: boolean }): Promise<Socket | undefined>;
  /** How many pipelined requests of a connection are worked on before their turn. */
  workAhead: number;
  /** Asked about each CONNECT and SOCKS client. */
  gate?: Gate;
  socks?: SocksHandshake;
  relay?: Relay;
}

/** The tunnels that a stream runs in. */
type Way = Omit<Arrival, "scheme"> & Pick<TunnelRequest, "isResolved"> & { connection: Connection; depth: number };
type Route = Way & Arrival;

const SOCKS_VERSIONS = [4, 5];
/** For a client to send its first byte or shake hands, and then for its headers. */
const HEAD_TIMEOUT_MS = 60_000;
/** Longer than clients keep an idle connection, so that they close it and no request is lost in the crossing. */
const KEEP_ALIVE_MS = 120_000;
/** A tunnel in a tunnel is how a chain of proxies ends here. More is a loop. */
const MAX_TUNNELS = 4;

/** One port for everything. Each stream, the first and those inside a tunnel, is told by its first byte. */
export function createListener(hooks: ListenerHooks): { server: Server; closeConnections(): void } {
  const routes = new WeakMap<Socket, Route>();
  const connections = new Connections();
  const http = createHttpServer(
    {
      IncomingMessage: ProxyMessage,
      maxHeaderSize: 2 * MAX_URL_LENGTH,
      headersTimeout: HEAD_TIMEOUT_MS,
      // An upload that is passed on may take any time. `Connections` ends one that stalls.
      requestTimeout: 0,
      keepAliveTimeout: KEEP_ALIVE_MS,
      connectionsCheckingInterval: 5000,
    },
    takeRequest,
  );

  function takeRequest(incoming: IncomingMessage, response: ServerResponse): void {
    const route = routes.get(incoming.socket) as Route;
    const arrival = route.isResolved && route.tunnel ? { ...route, tunnel: nameTarget(route.tunnel, incoming) } : route;
    route.connection.take(response, () => hooks.onRequest(incoming, response, arrival), hooks.workAhead);
  }

  async function dispatch(socket: Socket, way: Way): Promise<void> {
    const timer = setTimeout(() => socket.destroy(), HEAD_TIMEOUT_MS);
    try {
      const first = await peekByte(socket);
      if (first === undefined) return void socket.destroy();
      if (hooks.socks && way.depth === 0 && SOCKS_VERSIONS.includes(first))
        return openTunnel(socket, way, await hooks.socks(socket, hooks.gate));
      const isTls = first === TLS_HANDSHAKE;
      const host = way.tunnel ? endpointOf(new URL(`http://${way.tunnel}`)).host : ownAddress(socket);
      const port = way.tunnel && !way.isResolved ? Number(way.tunnel.split(":").at(-1)) : undefined;
      const stream = isTls ? await hooks.acceptTls(socket, host, { port }) : socket;
      if (!stream) return void socket.destroy();
      routes.set(stream, { ...way, scheme: isTls ? "https" : "http" });
      http.emit("connection", stream);
    } finally {
      clearTimeout(timer);
    }
  }

  function openTunnel(socket: Socket, outer: Way, request: TunnelRequest | undefined): void {
    if (!request || socket.destroyed) return;
    const { connection, depth } = outer;
    connection.isRelayed = hooks.relay?.(socket, request) ?? false;
    if (connection.isRelayed) return;
    request.accept();
    const { target: tunnel, isResolved, admitted } = request;
    dispatch(socket, { connection, depth: depth + 1, tunnel, isResolved, admitted: admitted || outer.admitted });
  }

  /** Takes over a socket that the HTTP server has given up. Undefined if it cannot be used. */
  function takeOver(socket: Socket, sentAlong: Buffer): Route | undefined {
    const route = routes.get(socket) as Route;
    socket.on("error", () => {});
    // The new bytes would land in the middle of that answer.
    if (route.connection.isResponding) return void socket.destroy();
    if (sentAlong.length > 0) socket.unshift(sentAlong);
    return route;
  }

  http.on("connect", async (incoming: IncomingMessage, socket: Socket, sentAlong: Buffer) => {
    const route = takeOver(socket, sentAlong);
    if (!route) return;
    if (route.depth >= MAX_TUNNELS) return refuseConnect(socket, 400, "too many tunnels inside each other");
    openTunnel(socket, route, await readConnect(incoming, socket, route.admitted ? undefined : hooks.gate));
  });

  http.on("upgrade", (incoming: IncomingMessage, socket: Socket, sentAlong: Buffer) => {
    const response = takeOver(socket, sentAlong) && lastResponse(incoming, socket);
    if (!response) return void socket.destroy();
    incoming.url = incoming.url?.replace(/^ws(?=s?:)/i, "http");
    takeRequest(incoming, response);
  });

  // Half-open, as in node:http: a client may finish sending, and still wait for its answer.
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
