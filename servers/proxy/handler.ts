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
  /** The one way out. Absent offline. */
  upstream?: Upstream;
  /** Since the start. */
  counts: { hits: number; misses: number };
  /** Adds to what is done, and waited for, when the proxy stops. */
  onClose(action: () => Promise<void> | void): void;
}

/** Returns whether it has taken the request. One that declines leaves the response untouched. */
export type Handler = (request: ProxyRequest) => boolean | Promise<boolean>;

export const CACHE_HEADER = "X-Url-Vault-Cache";
