// What an ecosystem adds to the proxy.
import type { Tree } from "../../vault/tree.ts";

export interface ServerHooks {
  /**
   * Composes the response to a GET from what the tree has, such as an index of the stored packages. It is asked before
   * the tree's own copy of the URL, and only offline. Undefined leaves the request to the tree.
   */
  respond?(url: URL, tree: Tree): ComposedResponse | undefined | Promise<ComposedResponse | undefined>;
  /** For clients that reach the tree under another address than the origin's. */
  rewriteLinks?: LinkRewriter[];
}

export interface ComposedResponse {
  /** With lower-case names. The proxy adds the length and an ETag. */
  headers: Record<string, string>;
  body: string | Uint8Array;
}

/**
 * For a document whose links a client follows. Nobody may have published its hash. It must be recognized by its URL
 * and its shape, so that a file which merely contains the origin's URL is never changed.
 */
export interface LinkRewriter {
  /** Whether a response is worth reading. `type` is its media type. */
  mayMatch(request: { method: string; url: URL; headers: Headers }, type: string): boolean;
  /** Undefined if the text is not such a document after all. */
  rewrite(text: string, mapLink: MapLink, url: URL): string | undefined;
}

/** Gives the link that the client is to follow instead. */
export type MapLink = (link: string) => string;
