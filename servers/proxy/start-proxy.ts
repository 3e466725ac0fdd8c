import type { AddressInfo } from "node:net";
import { explain } from "../../core/error.ts";
import { Tree } from "../../vault/tree.ts";
import { listen } from "../listen.ts";
import { sendText } from "../send-text.ts";
import { warnIfOpen } from "./auth/warn-if-open.ts";
import type { ProxyContext } from "./handler.ts";
import { createHandlers } from "./handlers.ts";
import { createListener } from "./listener.ts";
import { Misses } from "./misses.ts";
import type { ProxyOptions } from "./options.ts";
import { readRequest } from "./read-request.ts";
import type { ProxyRequest } from "./request.ts";
import { runHandlers } from "./run-handlers.ts";
import { tlsAcceptor } from "./tls/accept-tls.ts";
import { loadAuthority } from "./tls/authority.ts";
import { tunnelHooks } from "./tunnel/tunnel-hooks.ts";

export interface RunningProxy extends Pick<ProxyContext, "authority" | "misses" | "counts"> {
  /** `http://host:port` */
  url: string;
  /** Ends all connections, and writes the miss log for the last time. */
  close(): Promise<void>;
}

/** apt pipelines its requests, and online each may wait for an origin. */
const ONLINE_WORK_AHEAD = 16;

export async function startProxy(options: ProxyOptions): Promise<RunningProxy> {
  const { authentication } = options.modes ?? {};
  const authenticator =
    authentication &&
    (await (await import("./auth/create-authenticator.ts")).createAuthenticator(authentication, options.warn));
  const tree = new Tree(options.root);
  const authority = await loadAuthority(options.caDir);
  const misses = await Misses.open(options, tree);
  const closers: (() => Promise<void> | void)[] = [
    () => tree.close(),
    () => misses.close(),
    () => authenticator?.close?.(),
  ];
  const upstream = options.online && new (await import("./online/upstream.ts")).Upstream(options, options.online);
  closers.push(() => upstream?.close());
  const originNames =
    upstream && options.modes?.upstreamCert !== false
      ? (await import("./online/origin-names.ts")).originNames(upstream)
      : undefined;
  const counts = { hits: 0, misses: 0 };
  const handlers = await createHandlers({
    options,
    tree,
    authority,
    misses,
    upstream,
    counts,
    onClose: (action) => closers.push(action),
  });
  const guarded =
    authenticator && (await import("./handlers/authenticate.ts")).withAuthentication(authenticator, handlers);
  const acceptTls = tlsAcceptor(authority, options.warn, originNames);
  const { server, closeConnections } = createListener({
    ...(await tunnelHooks(options, upstream, acceptTls)),
    acceptTls,
    authenticator,
    workAhead: options.online ? ONLINE_WORK_AHEAD : 0,
    onRequest(incoming, response, arrival) {
      let request: ProxyRequest;
      try {
        request = readRequest(incoming, response, arrival, options);
      } catch (error) {
        sendText(response, 400, `url-vault: ${explain(error)}\n`);
        return;
      }
      options.onRequest?.(request);
      runHandlers(
        request,
        guarded?.[arrival.authenticated ? "authenticated" : "unauthenticated"] ?? handlers,
        options.warn,
      );
    },
  });
  const close = async (): Promise<void> => {
    server.close();
    closeConnections();
    for (const action of closers.toReversed()) await action();
  };
  try {
    const url = await listen(server, options.host, options.port);
    warnIfOpen((server.address() as AddressInfo).address, options);
    return { url, authority, misses, counts, close };
  } catch (error) {
    await close();
    throw error;
  }
}
