import { isLoopback } from "../../../core/hosts.ts";
import type { ProxyOptions } from "../options.ts";

/** `address` is the one that was bound, since a name given as the host may stand for any. */
export function warnIfOpen(address: string, { host, online, modes, warn }: ProxyOptions): void {
  if (modes?.authentication || isLoopback(address)) return;
  const can = online ? "read the tree and fetch through it" : "read the tree";
  warn(`Anyone who reaches the proxy on ${host} can ${can}. To ask for a password, add --htpasswd or --singleuser.`);
}
