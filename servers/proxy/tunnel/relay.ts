import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import { type Endpoint, endpointOf } from "../../../core/hosts.ts";
import { authorityOf } from "../../../net/proxy-handshake.ts";
import type { ListenerHooks } from "../listener.ts";
import { toUpstreamFailure } from "../online/to-upstream-failure.ts";
import type { Upstream } from "../online/upstream.ts";
import type { ProxyOptions } from "../options.ts";
import { messageLog } from "./message-log.ts";
import { peekByte, TLS_HANDSHAKE } from "./read-message.ts";
import { splice } from "./splice.ts";
import type { Relay, TunnelRequest } from "./tunnel.ts";

/** Implements `--ignore` and `--tcp`. If both match, `--ignore` wins. */
export function createRelay(
  { modes: { ignore = [], tcp = [] } = {}, warn }: ProxyOptions,
  upstream: Upstream,
  acceptTls: ListenerHooks["acceptTls"],
): Relay {
  let opened = 0;

  async function open(client: Socket, request: TunnelRequest, endpoint: Endpoint): Promise<Socket | undefined> {
    try {
      const origin = await upstream.connect(endpoint, { client });
      request.accept();
      return origin.on("error", () => {});
    } catch (error) {
      const failure = toUpstreamFailure(error);
      if (!client.destroyed) warn(`tunnel to ${authorityOf(endpoint)}: ${failure.detail}`);
      return void request.refuse(failure);
    }
  }

  async function intercept(client: Socket, origin: Socket, endpoint: Endpoint, isResolved = false): Promise<void> {
    const label = `tcp ${++opened} ${authorityOf(endpoint)}`;
    if (!(await startsWithTls(client, origin))) return spliceLogged(client, origin, label);
    // This connection was needed only to learn that the origin is reachable and does not send first.
    origin.destroy();
    const timer = setTimeout(() => client.destroy(), upstream.settings.timeoutMs).unref();
    const secure = await acceptTls(client, endpoint.host, { isHttp: false }).finally(() => clearTimeout(timer));
    if (!secure) return void client.destroy();
    // A client that has resolved the name itself expects a certificate for the name.
    const host = (isResolved && (secure as TLSSocket).servername) || endpoint.host;
    spliceLogged(secure, await upstream.connect({ ...endpoint, host }, { tls: true, client }), label);
  }

  function spliceLogged(client: Socket, origin: Socket, label: string): void {
    splice(client, origin);
    client.on("data", messageLog(`${label} ->`, warn));
    origin.on("data", messageLog(`${label} <-`, warn));
  }

  return (client, request) => {
    const endpoint = endpointOf(new URL(`http://${request.target}`));
    const name = authorityOf(endpoint);
    const isIgnored = ignore.some((pattern) => pattern.test(name));
    if (!isIgnored && !tcp.some((pattern) => pattern.test(name))) return false;
    open(client, request, endpoint)
      .then(
        (origin) =>
          origin && (isIgnored ? splice(client, origin) : intercept(client, origin, endpoint, request.isResolved)),
      )
      .catch((error) => {
        if (!client.destroyed) warn(`tunnel to ${name}: ${toUpstreamFailure(error).detail}`);
        client.destroy();
      });
    return true;
  };
}

/** Waits for data from either side, because in SSH, SMTP and FTP the server sends first. */
async function startsWithTls(client: Socket, origin: Socket): Promise<boolean> {
  const waiting = new AbortController();
  const fromOrigin = peekByte(origin, waiting.signal).then(() => undefined);
  const first = await Promise.race([peekByte(client, waiting.signal), fromOrigin]);
  waiting.abort();
  return first === TLS_HANDSHAKE;
}
