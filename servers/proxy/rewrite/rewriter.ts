// A rewriter runs between a client and the handlers, and may change both the request and the response.
import type { Readable } from "node:stream";
import type { ProxyRequest } from "../request.ts";

export interface RewriterRequest {
  method: string;
  url: URL;
  /** End-to-end headers only. `Host` is present only if it must differ from the URL's host. */
  headers: Headers;
  body?: Readable;
  /** The request must be forwarded, and its response must not be stored. Changing a header implies this. */
  isPrivate?: boolean;
}

export interface RewriterResponse {
  status: number;
  /** Code that changes the body must update or remove `Content-Length`. */
  headers: Headers;
  /** Code that discards the body must destroy it. */
  body?: Readable;
}

/** Calls the remaining rewriters, and then the handlers. It may be called any number of times. */
export type Next = (request: RewriterRequest) => Promise<RewriterResponse>;

export interface Rewriter {
  /** Runs for every request, so it must be fast. If no rewriter applies, the request skips rewriting entirely. */
  appliesTo(request: ProxyRequest): boolean;
  /** Also called for requests that only another rewriter applies to. */
  rewrite(request: RewriterRequest, next: Next, client: ProxyRequest): Promise<RewriterResponse>;
  /**
   * Called instead of `rewrite` for a WebSocket handshake. Returns the request to forward, or a response that refuses
   * it.
   */
  routeWebSocket?(request: RewriterRequest, client: ProxyRequest): Promise<RewriterRequest | RewriterResponse>;
}

/** The headers, other than `ETag`, that describe a body's exact bytes. Code that changes a body must remove them. */
export const BODY_SPECIFIC_HEADERS = /^(?:content-md5|(?:.*-)?digest|x-checksum-.*|accept-ranges)$/;
