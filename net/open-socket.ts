import { once } from "node:events";
import { isIP, type Socket } from "node:net";
import { type ConnectionOptions, connect as connectTls } from "node:tls";
import { VaultError } from "../core/error.ts";
import { type Endpoint, endpointOf } from "../core/hosts.ts";
import { connectTcp, type TcpPlan } from "./connect-tcp.ts";
import { askForTunnel } from "./proxy-handshake.ts";

export interface SocketPlan {
  endpoint: Endpoint;
  /** Absent: no TLS. */
  tls?: ConnectionOptions;
  proxy?: { url: URL; tls?: ConnectionOptions };
  /** For the endpoint's name, where there is no proxy. */
  resolve?: TcpPlan["resolve"];
  /** The timeout and the signal apply only until the socket is ready. */
  timeoutMs: number;
  signal: AbortSignal;
}

const SOCKS_PORT = 1080;

/** A half-open socket to the endpoint, from which nothing has been read. An error on it only closes it. */
export async function openSocket({ endpoint, tls, proxy, resolve, timeoutMs, signal }: SocketPlan): Promise<Socket> {
  signal.throwIfAborted();
  const first = proxy ? endpointOf(proxy.url) : endpoint;
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(new VaultError("failed", "the connection timed out")), timeoutMs);
  const stop = (): void => deadline.abort(signal.reason);
  signal.addEventListener("abort", stop);
  const cleanUp = (): void => {
    clearTimeout(timer);
    signal.removeEventListener("abort", stop);
  };
  const port = first.port || (proxy ? SOCKS_PORT : 0);
  const plan = { host: first.host, port, resolve: proxy ? undefined : resolve, signal: deadline.signal };
  let socket = await connectTcp(plan, { allowHalfOpen: true }).catch((error: unknown) => {
    cleanUp();
    throw error;
  });
  deadline.signal.addEventListener("abort", () => socket.destroy(deadline.signal.reason));

  async function secure({ host }: Endpoint, options: ConnectionOptions): Promise<void> {
    socket = connectTls({ ...options, socket, host, servername: isIP(host) ? undefined : host });
    await once(
      socket.on("error", () => {}),
      "secureConnect",
    );
  }

  try {
    if (proxy?.tls) await secure(first, proxy.tls);
    if (proxy) await askForTunnel(socket, proxy.url, endpoint);
    if (tls) await secure(endpoint, tls);
    return socket;
  } catch (error) {
    const cause = socket.errored ?? error;
    socket.destroy();
    throw cause;
  } finally {
    cleanUp();
  }
}
