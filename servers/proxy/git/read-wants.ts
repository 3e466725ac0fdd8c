import type { IncomingMessage } from "node:http";
import { isTooLarge } from "../../../core/decompress/limits.ts";
import { decompress } from "../../../core/decompress/zlib.ts";
import type { Share } from "../../memory-pool.ts";
import { peekBody } from "../../peek-body.ts";
import { busy, Refusal } from "./refusal.ts";

/** A clone names each ref that it wants in 50 bytes, so this is room for 670,000. */
const MAX_MIB = 32;
const MAX_BYTES = MAX_MIB * 1024 * 1024;
/** Of all requests that are being read, or wait for their turn. */
export const MAX_TOTAL_WANTS_BYTES = 128 * 1024 * 1024;

const REQUEST_TYPE = "application/x-git-upload-pack-request";

/** The body of a request to upload-pack. It is unzipped only when called, so that one which waits stays small. */
export type Wants = () => Promise<Buffer>;

/**
 * It is read whole: git answers while it reads, a client reads only once it has written, and so each could wait for
 * the other.
 */
export async function readWants(incoming: IncomingMessage, share: Share): Promise<Wants> {
  const { "content-type": type, "content-encoding": encoding = "identity" } = incoming.headers;
  if (type !== REQUEST_TYPE) throw new Refusal(415, `a request to git-upload-pack has the type ${REQUEST_TYPE}.`);
  const isZipped = /^(?:x-)?gzip$/i.test(encoding);
  if (!isZipped && encoding !== "identity") throw new Refusal(415, "a git request is sent plain or with gzip.");
  const body = await peekBody(incoming, MAX_BYTES, share);
  incoming.resume();
  if (body === "too-large") throw tooLarge();
  if (body === "evicted") throw busy("other git requests fill the memory");
  return async () => (isZipped ? unzip(body) : body);
}

function unzip(body: Buffer): Promise<Buffer> {
  return decompress("gzip", body, { maxBytes: MAX_BYTES }).catch((error: unknown) => {
    throw isTooLarge(error) ? tooLarge() : new Refusal(400, "the request is not valid gzip.");
  });
}

function tooLarge(): Refusal {
  return new Refusal(413, `a git request may have ${MAX_MIB} MiB. Fetch fewer refs at a time.`);
}
