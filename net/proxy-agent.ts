// A module of its own, so that all of undici is loaded only where there is a proxy.

import { buildConnector, type Dispatcher, Pool } from "undici";
import { connectorFor } from "./connector.ts";

export { ProxyAgent } from "undici";

/** Asks an https proxy for plain http URLs. undici would ask for a tunnel, which company proxies allow to 443 alone. */
export function plainThroughTls(
  proxy: URL,
  token: string | undefined,
  limits: Pool.Options,
  tls: buildConnector.BuildOptions & { timeout: number },
): Dispatcher {
  const connector = connectorFor(proxy, buildConnector(tls), tls.timeout);
  // Without `servername`, the connector uses the proxy's name, and sends none for an IP address.
  const connect: buildConnector.connector = (options, done) => connector({ ...options, servername: undefined }, done);
  return new Pool(proxy.origin, { ...limits, connect }).compose((dispatch) => (request, handler) => {
    const { origin, host } = new URL(request.origin ?? "");
    const headers = { ...(request.headers as Record<string, string>), "proxy-authorization": token };
    // undici would connect anew whenever the name in `Host` changes.
    const addressed = { origin: proxy.origin, servername: proxy.hostname, path: origin + request.path };
    return dispatch({ ...request, ...addressed, headers: { host, ...headers } }, handler);
  });
}
