// What stands between a client and the handlers that answer it, and may change what goes either way.
import type { Readable } from "node:stream";
import type { ProxyRequest } from "../request.ts";

export interface Question {
  method: string;
  url: URL;
  /** End-to-end headers only. `Host` is there only if it is to differ from the URL's. */
  headers: Headers;
  body?: Readable;
  /** Its answer must come from the origin as it is, and not be stored. A changed header says so by itself. */
  isPersonal?: boolean;
}

export interface Answer {
  status: number;
  /** Whoever changes the body mends or removes `Content-Length`. */
  headers: Headers;
  /** Whoever drops it destroys it. */
  body?: Readable;
}

/** Asks the rewriters that follow, and at last the handlers. It may be called any number of times. */
export type Next = (question: Question) => Promise<Answer>;

export interface Rewriter {
  /** Runs for every request, so it must be quick. If no rewriter is concerned, the request pays for none. */
  concerns(request: ProxyRequest): boolean;
  /** It also gets the requests that concern only another rewriter. */
  rewrite(question: Question, next: Next, client: ProxyRequest): Promise<Answer>;
  /** Gets the opening of each WebSocket, which `rewrite` never does. It returns where that goes, or a refusal. */
  directWebSocket?(question: Question, client: ProxyRequest): Promise<Question | Answer>;
}

/** The headers, besides `ETag`, that are true of certain bytes only. Whoever changes a body takes them off. */
export const OF_THE_BYTES = /^(?:content-md5|(?:.*-)?digest|x-checksum-.*|accept-ranges)$/;
