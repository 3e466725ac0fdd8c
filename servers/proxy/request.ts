import type { IncomingMessage, ServerResponse } from "node:http";

export interface ProxyRequest {
  method: string;
  /** Without credentials and fragment. */
  url: URL;
  /** The request is addressed to the proxy itself, not to an origin. */
  isForProxy: boolean;
  /**
   * Set in reverse mode when the request was mapped to the origin: the proxy's scheme, host and port as the client
   * wrote them.
   */
  proxyOrigin?: string;
  /** The client wrote `user:password@` into the URL. */
  userinfo?: string;
  /** Set for a rewritten request whose response may differ from that of the plain URL, and so is never stored. */
  isPrivate?: boolean;
  /** Set by a rewriter: the `Host` to send in place of the URL's. */
  hostHeader?: string;
  /** Set by the hit handler: the tree has this URL, but only in a type that the client rules out. */
  storedInOtherType?: boolean;
  /** Set when a forwarded request gets a redirect: the redirect's target. */
  redirectedTo?: string;
  incoming: IncomingMessage;
  response: ServerResponse;
}

export function isRead({ method }: ProxyRequest): boolean {
  return method === "GET" || method === "HEAD";
}
