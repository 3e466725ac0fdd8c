// Bodies that arrive with a `Content-Encoding` although `identity` was asked for.
import { closeSync, createReadStream, openSync, readSync } from "node:fs";
import { pipeline, type Transform } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import { errorCode, VaultError } from "../../core/error.ts";
import { encodingOf, isGzipFile, isRawDeflate, startsAsGzip } from "../../vault/content-encoding.ts";
import type { StageContext } from "../stage.ts";
import { BodyFile } from "./body-file.ts";

/** Text compresses some 10 to 50 times; a bomb, a thousand times or more. */
const MAX_RATIO = 200;
const ALWAYS_ALLOWED_BYTES = 64 * 1024 * 1024;

/**
 * The decoded body in a new staged file, or undefined if the bytes as sent are the body. They are when a server labels
 * a `.tar.gz` as gzip-encoded: decoding it would break its published checksum.
 */
export async function decodeBody(
  sent: BodyFile,
  urls: URL[],
  headers: Record<string, string>,
  context: StageContext,
): Promise<BodyFile | undefined> {
  const encoding = encodingOf(headers);
  if (encoding === undefined || sent.size === 0) return undefined;
  // Unless the server really did compress the archive a second time.
  if (encoding === "gzip" && isGzipFile(urls, headers) && !(await holdsGzip(sent.file))) return undefined;
  const limit = Math.max(ALWAYS_ALLOWED_BYTES, sent.size * MAX_RATIO);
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
    if (!/^(?:Z_|ERR_+ERROR_)/.test(errorCode(error) ?? "")) throw error;
    throw new VaultError("failed", `the body is not valid ${encoding}, as its Content-Encoding says`, { cause: error });
  }
}

function decoderFor(encoding: string, file: string): Transform {
  if (encoding === "gzip") return createGunzip();
  if (encoding === "br") return createBrotliDecompress();
  if (encoding === "deflate") return isRawDeflate(firstByte(file)) ? createInflateRaw() : createInflate();
  throw new VaultError("failed", `the origin insists on Content-Encoding ${encoding}, which url-vault cannot decode`);
}

async function holdsGzip(file: string): Promise<boolean> {
  let start = Buffer.alloc(0);
  try {
    for await (const chunk of readThrough(file, createGunzip())) {
      start = Buffer.concat([start, chunk]);
      if (start.length >= 3) break;
    }
  } catch {
    // It is no gzip itself, so it holds none.
  }
  return startsAsGzip(start);
}

/** The reader stays outside the pipeline, which would turn its errors into "aborted". The streams' own reach it. */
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
