import { once } from "node:events";
import { connect, isIP, type LookupFunction, type Socket } from "node:net";
import { type ConnectionOptions, connect as connectTls } from "node:tls";
import { VaultError } from "../core/error.ts";
import { type Endpoint, endpointOf } from "../core/hosts.ts";
import { askForTunnel } from "./proxy-handshake.ts";

export interface SocketPlan {
  endpoint: Endpoint;
  /** Absent: no TLS. */
  tls?: ConnectionOptions;
  proxy?: { url: URL; tls?: ConnectionOptions };
  /** For the endpoint's name, where there is no proxy. */
  lookup?: LookupFunction;
  /** The timeout and the signal apply only until the socket is ready. */
  timeoutMs: number;
  signal: AbortSignal;
}

const SOCKS_PORT = 1080;

/** A half-open socket to the endpoint, from which nothing has been read. An error on it only closes it. */
export async function openSocket({ endpoint, tls, proxy, lookup, timeoutMs, signal }: SocketPlan): Promise<Socket> {
  signal.throwIfAborted();
  const first = proxy ? endpointOf(proxy.url) : endpoint;
  let socket = connect({
    host: first.host,
    port: first.port || (proxy ? SOCKS_PORT : 0),
    lookup: proxy ? undefined : lookup,
    autoSelectFamily: true,
    allowHalfOpen: true,
    noDelay: true,
  }).on("error", () => {});
  const abort = (): void => void socket.destroy(signal.reason);
  const timer = setTimeout(() => socket.destroy(new VaultError("failed", "the connection timed out")), timeoutMs);
  signal.addEventListener("abort", abort);

  async function secure({ host }: Endpoint, options: ConnectionOptions): Promise<void> {
    socket = connectTls({ ...options, socket, host, servername: isIP(host) ? undefined : host });
    await once(
      socket.on("error", () => {}),
      "secureConnect",
    );
  }

  try {
    await once(socket, "connect");
    if (proxy?.tls) await secure(first, proxy.tls);
    if (proxy) await askForTunnel(socket, proxy.url, endpoint);
    if (tls) await secure(endpoint, tls);
    return socket;
  } catch (error) {
    const cause = socket.errored ?? error;
    socket.destroy();
    throw cause;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", abort);
  }
}
