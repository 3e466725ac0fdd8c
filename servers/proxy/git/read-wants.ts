import type { IncomingMessage } from "node:http";
import { isTooLarge } from "../../../core/decompress/limits.ts";
import { decompress, gunzipStart } from "../../../core/decompress/zlib.ts";
import type { Share } from "../../memory-pool.ts";
import { peekBody } from "../../peek-body.ts";
import { busyError, GitRequestError } from "./git-request-error.ts";

/** A clone sends 50 bytes for each ref that it wants, so this is enough for 670,000 refs. */
const MAX_MIB = 32;
const MAX_BYTES = MAX_MIB * 1024 * 1024;
/** The total for all requests that are being read or are waiting in the queue. */
export const MAX_TOTAL_WANTS_BYTES = 128 * 1024 * 1024;

const REQUEST_TYPE = "application/x-git-upload-pack-request";

/** In protocol 2, the first line names the command. */
const LS_REFS = /^[\da-f]{4}command=ls-refs/;
/** Git compresses a request of over 1 KiB. This much of it is enough to read the first line. */
const PEEK_BYTES = 512;

/** An upload-pack request. */
export interface Wants {
  /** It asks for the list of refs, and not for a pack. */
  listsRefs: boolean;
  /** Decompresses only when called, so a queued request uses little memory. */
  body(): Promise<Buffer>;
}

/**
 * Reads the entire body first. Git writes while it reads, but a client reads only after it has finished writing, so
 * streaming could deadlock.
 */
export async function readWants(incoming: IncomingMessage, share: Share): Promise<Wants> {
  const { "content-type": type, "content-encoding": encoding = "identity" } = incoming.headers;
  if (type !== REQUEST_TYPE)
    throw new GitRequestError(415, `a request to git-upload-pack must have the type ${REQUEST_TYPE}.`);
  const isZipped = /^(?:x-)?gzip$/i.test(encoding);
  if (!isZipped && encoding !== "identity")
    throw new GitRequestError(415, "a git request must be uncompressed or use gzip.");
  const body = await peekBody(incoming, MAX_BYTES, share);
  incoming.resume();
  if (body === "too-large") throw tooLarge();
  if (body === "evicted") throw busyError("other git requests are using too much memory");
  return { listsRefs: LS_REFS.test(startOf(body, isZipped)), body: async () => (isZipped ? unzip(body) : body) };
}

function startOf(body: Buffer, isZipped: boolean): string {
  const start = body.subarray(0, PEEK_BYTES);
  return (isZipped ? gunzipStart(start) : start).toString("latin1", 0, 32);
}

function unzip(body: Buffer): Promise<Buffer> {
  return decompress("gzip", body, { maxBytes: MAX_BYTES }).catch((error: unknown) => {
    throw isTooLarge(error) ? tooLarge() : new GitRequestError(400, "the request is not valid gzip.");
  });
}

function tooLarge(): GitRequestError {
  return new GitRequestError(413, `a git request may be at most ${MAX_MIB} MiB. Fetch fewer refs at a time.`);
}
