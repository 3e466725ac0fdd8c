import type { buildConnector } from "undici";
import { endpointOf } from "../core/hosts.ts";
import { connectTcp, type TcpPlan } from "./connect-tcp.ts";

/** As undici sets them on its own sockets. */
const KEEP_ALIVE_MS = 60_000;
const SOCKET_OPTIONS = { highWaterMark: 64 * 1024, allowHalfOpen: false };

/** Makes undici connect to the host of `url` with `connectTcp`. Its own `connector` then only adds TLS. */
export function connectorFor(
  url: URL,
  connector: buildConnector.connector,
  timeoutMs: number,
  resolve?: TcpPlan["resolve"],
): buildConnector.connector {
  return (options, done) => {
    const stop = new AbortController();
    const timer = setTimeout(() => stop.abort(Object.assign(new Error("timed out"), { code: "ETIMEDOUT" })), timeoutMs);
    connectTcp({ ...endpointOf(url), resolve, signal: stop.signal }, SOCKET_OPTIONS)
      .finally(() => clearTimeout(timer))
      .then(
        (socket) =>
          url.protocol === "https:"
            ? connector({ ...options, httpSocket: socket }, done)
            : done(null, socket.setKeepAlive(true, KEEP_ALIVE_MS)),
        (error: Error) => done(error, null),
      );
  };
}
