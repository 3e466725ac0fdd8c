import { isLoopback } from "../../../core/hosts.ts";
import type { ProxyOptions } from "../options.ts";

/** `address` is the address that the server is bound to, because a host name could resolve to any address. */
export function warnIfOpen(address: string, { host, online, modes, warn }: ProxyOptions): void {
  if (modes?.authentication || isLoopback(address)) return;
  const can = online ? "read the tree and fetch through it" : "read the tree";
  warn(`Anyone who reaches the proxy on ${host} can ${can}. To require a password, add --htpasswd or --singleuser.`);
}
