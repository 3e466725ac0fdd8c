import type { IncomingMessage, ServerResponse } from "node:http";
import type { HostPattern } from "../../core/hosts.ts";
import type { PackageOptions } from "../../ecosystems/shared/options.ts";
import type { StageSettings } from "../../stages/settings.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Misses } from "./misses.ts";
import type { Modes } from "./modes.ts";
import type { Upstream } from "./online/upstream.ts";
import type { Authority } from "./tls/authority.ts";

export interface ProxyOptions {
  /** These three are absolute paths. */
  root: string;
  missLog: string;
  caDir: string;
  host: string;
  /** 0 takes any free port. */
  port: number;
  denyHosts: HostPattern[];
  /** Whether a URL with a query that the tree lacks is answered by the URL without it. */
  queryFallback: boolean;
  /** Set by `--online`. Without it, no code that can open a connection is even loaded. */
  online?: StageSettings;
  modes?: Modes;
  /** Sees each request before it is answered. */
  onRequest?(request: ProxyRequest): void;
  /** What tells whether the tree holds a package of the miss log. Asked for only once the log has one. */
  loadPackageOptions?(): Promise<PackageOptions>;
  /** For a line that the operator should see. It makes the text printable. */
  warn(message: string): void;
}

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

export interface ProxyRequest {
  method: string;
  /** Without credentials and fragment. */
  url: URL;
  /** It is addressed to the proxy itself, not to an origin. */
  own: boolean;
  /** In reverse mode, for a request that stands for one to the origin: the proxy's origin, as the client wrote it. */
  reversedAt?: string;
  /** The client wrote `user:password@` into the URL. */
  userinfo?: string;
  /** Set for a rewritten request whose answer may not be that of the plain URL, and so is never stored. */
  isPersonal?: boolean;
  /** Set by a rewriter: the `Host` to send in place of the URL's. */
  hostHeader?: string;
  /** Set by the hit handler: the tree has this URL, but only in a type that the client rules out. */
  heldInOtherType?: boolean;
  /** Set when the request is forwarded: where the origin's answer sends the client. */
  redirectedTo?: string;
  incoming: IncomingMessage;
  response: ServerResponse;
}

/** Returns whether it has taken the request. One that declines leaves the response untouched. */
export type Handler = (request: ProxyRequest) => boolean | Promise<boolean>;

export const CACHE_HEADER = "X-Url-Vault-Cache";

export function isRead({ method }: ProxyRequest): boolean {
  return method === "GET" || method === "HEAD";
}
