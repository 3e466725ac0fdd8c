import { statSync } from "node:fs";
import { createServer, type Server, type Socket } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { errorCode, explain, VaultError } from "../../core/error.ts";
import { listen } from "../listen.ts";
import { showError } from "./builtin/response.ts";
import type { Anchor } from "./choose-spec.ts";
import type { CraftOptions } from "./language/options.ts";
import { Log, type LogEntry } from "./log.ts";
import { clientOf, serveConnection } from "./serve-connection.ts";
import { prepare, type Service } from "./service.ts";

export interface PathodOptions extends CraftOptions {
  /** The default is 127.0.0.1. */
  host?: string;
  /** The default is any free port. */
  port?: number;
  anchors?: readonly Anchor[];
  /** In bytes. A larger response is refused with an 800. */
  sizeLimit?: number;
  /** How long to wait for more of a request before closing the connection. The default is one minute. */
  timeoutMs?: number;
  /** Serves HTTPS, with this key and certificate as PEM. */
  tls?: { key: string; cert: string };
}

export interface Pathod {
  /** With no final slash. */
  url: string;
  /** The URL whose response is described by `spec`. */
  urlOf(spec: string): string;
  log(): LogEntry[];
  clearLog(): void;
  close(): Promise<void>;
}

export async function startPathod(options: PathodOptions = {}): Promise<Pathod> {
  const { host = "127.0.0.1", port = 0, anchors = [], timeoutMs = 60_000, tls } = options;
  const log = new Log();
  const service: Service = { ...options, anchors, timeoutMs, isTls: tls !== undefined, log };
  checkSettings(service);
  const server = serverFor(service, tls);
  const sockets = new Set<Socket>();
  server.on("connection", (socket: Socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  const url = (await listen(server, host, port)).replace("http", tls ? "https" : "http");
  return {
    url,
    urlOf: (spec) => `${url}/p/${encodeURIComponent(spec)}`,
    log: () => log.entries(),
    clearLog: () => log.clear(),
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}

function checkSettings(service: Service): void {
  const { directory, anchors } = service;
  if (directory !== undefined && !statSync(directory, { throwIfNoEntry: false })?.isDirectory()) {
    throw new VaultError("input", `${directory}: no such directory`, { hint: "Check the path." });
  }
  for (const { pattern, spec } of anchors) {
    try {
      new RegExp(pattern);
      if (typeof spec === "string") prepare(spec, service);
    } catch (error) {
      throw new VaultError("input", `the anchor ${pattern}: ${showError(error)}`, { cause: error });
    }
  }
}

function serverFor(service: Service, tls: PathodOptions["tls"]): Server {
  // A client may close its side after the request, as `nc -N` does, and still expect the response.
  const settings = { noDelay: true, allowHalfOpen: true };
  const serve = (socket: Socket): void => void serveConnection(socket, service);
  if (!tls) return createServer(settings, serve);
  try {
    const server = createTlsServer({ ...settings, ...tls, handshakeTimeout: service.timeoutMs }, serve);
    return server.on("tlsClientError", (error, socket) => {
      service.log.add({ client: clientOf(socket), tls: true, error: `no TLS handshake: ${errorCode(error)}` });
      socket.destroy();
    });
  } catch (error) {
    const hint = "Give both as PEM, the key without a passphrase.";
    throw new VaultError("input", `the certificate and key cannot be used (${explain(error)})`, { hint });
  }
}
