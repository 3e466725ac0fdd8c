import type { Tree } from "../../vault/tree.ts";
import type { Misses } from "./misses.ts";
import type { Upstream } from "./online/upstream.ts";
import type { ProxyOptions } from "./options.ts";
import type { ProxyRequest } from "./request.ts";
import type { Authority } from "./tls/authority.ts";

export interface ProxyContext {
  options: ProxyOptions;
  tree: Tree;
  authority: Authority;
  misses: Misses;
  /** Makes all outgoing connections. Undefined when the proxy is offline. */
  upstream?: Upstream;
  /** Counted since the proxy started. */
  counts: { hits: number; misses: number };
  /** Registers an action that the proxy runs and waits for when it stops. */
  onClose(action: () => Promise<void> | void): void;
}

/** Returns whether it handled the request. If it did not, it must leave the response untouched. */
export type Handler = (request: ProxyRequest) => boolean | Promise<boolean>;

export const CACHE_HEADER = "X-Url-Vault-Cache";
