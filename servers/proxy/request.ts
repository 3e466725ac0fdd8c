import type { IncomingMessage, ServerResponse } from "node:http";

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

export function isRead({ method }: ProxyRequest): boolean {
  return method === "GET" || method === "HEAD";
}
