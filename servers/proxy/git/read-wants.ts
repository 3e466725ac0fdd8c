import type { IncomingMessage } from "node:http";
import { addAbortSignal } from "node:stream";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { errorCode } from "../../../core/error.ts";
import type { Turn } from "./git-queue.ts";
import { Refusal } from "./refusal.ts";

/** A clone names each ref that it wants in 50 bytes, so this is room for 670,000. */
const MAX_MIB = 32;
const MAX_BYTES = MAX_MIB * 1024 * 1024;

const REQUEST_TYPE = "application/x-git-upload-pack-request";

/**
 * The body of a request to upload-pack, unzipped. It is read whole: git answers while it reads, a client reads only
 * once it has written, and so each could wait for the other.
 */
export async function readWants(incoming: IncomingMessage, { signal, progress }: Turn): Promise<Buffer> {
  const { "content-type": type, "content-encoding": encoding = "identity", "content-length": size } = incoming.headers;
  if (type !== REQUEST_TYPE) throw new Refusal(415, `a request to git-upload-pack has the type ${REQUEST_TYPE}.`);
  const isZipped = /^(?:x-)?gzip$/i.test(encoding);
  if (!isZipped && encoding !== "identity") throw new Refusal(415, "a git request is sent plain or with gzip.");
  if (Number(size) > MAX_BYTES) throw tooLarge();
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of addAbortSignal(signal, incoming).iterator({ destroyOnReturn: false })) {
    progress();
    length += chunk.length;
    if (length > MAX_BYTES) throw tooLarge();
    chunks.push(chunk);
  }
  const body = Buffer.concat(chunks);
  if (!isZipped) return body;
  return promisify(gunzip)(body, { maxOutputLength: MAX_BYTES }).catch((error: unknown) => {
    throw errorCode(error) === "ERR_BUFFER_TOO_LARGE" ? tooLarge() : new Refusal(400, "the request is not valid gzip.");
  });
}

function tooLarge(): Refusal {
  return new Refusal(413, `a git request may have ${MAX_MIB} MiB. Fetch fewer refs at a time.`);
}
