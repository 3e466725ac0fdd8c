import type { IncomingMessage, ServerResponse } from "node:http";
import { Scope, type ScopeOptions } from "../../archive/expression/scope.ts";
import { describeLimit, MAX_RECORD_BYTES } from "../../archive/formats/limits.ts";
import { decodeWrr } from "../../archive/formats/wrr.ts";
import { gunzipSmall } from "../../core/decompress/zlib.ts";
import { isGzip } from "../../core/is-gzip.ts";
import { MemoryPool } from "../memory-pool.ts";
import { peekBody } from "../peek-body.ts";
import { sendText } from "../send-text.ts";
import type { DumpStore } from "./dump-store.ts";
import { mayDump } from "./guard.ts";

export interface Receiving extends ScopeOptions {
  /** The limit for all the dumps that are in memory at once. */
  maxBytes: number;
  /** Called before the dump is acknowledged. The capture's `source` is the stored file. */
  onStored(scope: Scope, isNew: boolean): void;
}

/** A page cannot send these to another origin without a preflight, which is never granted. */
const TYPES = /^application\/(?:x-wrr\+)?cbor\s*(?:;|$)/i;

/** The extension deletes its copy of a dump after a 200, and shows the text of any other response. */
export function dumpReceiver(
  store: DumpStore,
  { maxBytes, sniff, onStored }: Receiving,
): (request: IncomingMessage, response: ServerResponse, query: URLSearchParams) => Promise<true> {
  const limit = Math.min(maxBytes, MAX_RECORD_BYTES);
  const pool = new MemoryPool(maxBytes);
  return async (request, response, query) => {
    const refuse = (status: number, why: string): true => sendText(response, status, `${why}\n`);
    const length = Number(request.headers["content-length"]);
    if (!mayDump(request)) return refuse(403, "A web page may not post a dump.");
    if (!TYPES.test(request.headers["content-type"] ?? "")) return refuse(415, "Send a dump as application/cbor.");
    if (Number.isNaN(length)) return refuse(411, "Send a dump with a Content-Length.");
    if (length > limit) return refuse(413, `The dump is larger than ${describeLimit(limit)}. See --max-memory.`);
    const share = pool.share();
    try {
      if (request.headers.expect) response.writeContinue();
      const sent = await peekBody(request, limit, share);
      request.resume();
      if (typeof sent === "string") return refuse(503, "The memory for dumps is full. Send this one again.");
      const bytes = isGzip(sent) ? gunzipSmall(sent) : sent;
      if (!bytes || bytes.length > limit) return refuse(400, "The gzip is damaged or too large. Send it uncompressed.");
      const capture = decodeWrr(bytes, "the dump");
      if (!capture)
        return refuse(400, "The dump is not exactly one valid WRR capture. For a bundle, use archive import.");
      const scope = new Scope(capture, { sniff });
      const { path, isNew } = await store.store(bytes, scope, query.get("profile") ?? "");
      capture.source.file = path;
      onStored(new Scope(capture, { sniff }), isNew);
      return sendText(response, 200, "");
    } finally {
      share.release();
    }
  };
}
