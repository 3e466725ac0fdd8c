import type { ListenerHooks } from "../listener.ts";
import type { Upstream } from "../online/upstream.ts";
import type { ProxyOptions } from "../options.ts";

/** Loads the listener's hooks for those modes that are on. */
export async function tunnelHooks(
  options: ProxyOptions,
  upstream: Upstream | undefined,
  acceptTls: ListenerHooks["acceptTls"],
): Promise<Pick<ListenerHooks, "socks" | "relay">> {
  const { socks, ignore = [], tcp = [] } = options.modes ?? {};
  const relays = upstream && ignore.length + tcp.length > 0;
  return {
    socks: socks ? (await import("../socks/handshake.ts")).socksHandshake(options.warn) : undefined,
    relay: relays ? (await import("./relay.ts")).createRelay(options, upstream, acceptTls) : undefined,
  };
}
