// Bodies that arrive with a `Content-Encoding` although `identity` was asked for.
import { closeSync, createReadStream, openSync, readSync } from "node:fs";
import { pipeline, type Transform } from "node:stream";
import { MAX_RATIO, maxExpandedBytes } from "../../core/decompress/limits.ts";
import { compressionOf, createDecompressor, isInvalidData } from "../../core/decompress/zlib.ts";
import { VaultError } from "../../core/error.ts";
import { isGzipStrict } from "../../core/is-gzip.ts";
import { encodingOf, isGzipFile } from "../../vault/content-encoding.ts";
import type { StageContext } from "../stage.ts";
import { BodyFile } from "./body-file.ts";

/** Above this, `MAX_RATIO` applies. */
const ALWAYS_ALLOWED_BYTES = 64 * 1024 * 1024;

/**
 * Returns the decoded body in a new staged file, or undefined if the bytes are to be stored as sent. That is the case
 * when a server labels a `.tar.gz` as gzip-encoded, because decoding it would break its published checksum.
 */
export async function decodeBody(
  sent: BodyFile,
  urls: URL[],
  headers: Record<string, string>,
  context: StageContext,
): Promise<BodyFile | undefined> {
  const encoding = encodingOf(headers);
  if (encoding === undefined || sent.size === 0) return undefined;
  // Decode an archive only if the server really compressed it a second time.
  if (encoding === "gzip" && isGzipFile(urls, headers) && !(await containsGzip(sent.file))) return undefined;
  const limit = maxExpandedBytes(sent.size, ALWAYS_ALLOWED_BYTES);
  const decoder = decoderFor(encoding, sent.file);
  const decoded = new BodyFile(context);
  try {
    for await (const chunk of readThrough(sent.file, decoder)) {
      context.signal.throwIfAborted();
      if (decoded.size > limit) throw new VaultError("failed", `the body expands over ${MAX_RATIO} times when decoded`);
      decoded.write(chunk);
    }
    return decoded;
  } catch (error) {
    decoded.remove();
    if (!isInvalidData(error)) throw error;
    throw new VaultError("failed", `the body is not valid ${encoding}, although its Content-Encoding says so`, {
      cause: error,
    });
  }
}

function decoderFor(encoding: string, file: string): Transform {
  const compression = compressionOf(encoding, firstByte(file));
  if (compression) return createDecompressor(compression);
  throw new VaultError("failed", `the origin sent Content-Encoding ${encoding}, which url-vault cannot decode`);
}

async function containsGzip(file: string): Promise<boolean> {
  let start = Buffer.alloc(0);
  try {
    for await (const chunk of readThrough(file, createDecompressor("gzip"))) {
      start = Buffer.concat([start, chunk]);
      if (start.length >= 3) break;
    }
  } catch {
    // The file is not valid gzip, so it cannot contain a gzip file.
  }
  return isGzipStrict(start);
}

/**
 * The caller reads outside `pipeline`, which would turn the caller's errors into "aborted". Stream errors still reach
 * the caller.
 */
function readThrough(file: string, decoder: Transform): AsyncIterable<Buffer> {
  return pipeline(createReadStream(file), decoder, () => {});
}

function firstByte(file: string): number {
  const byte = Buffer.alloc(1);
  const fd = openSync(file, "r");
  readSync(fd, byte);
  closeSync(fd);
  return byte[0] as number;
}
