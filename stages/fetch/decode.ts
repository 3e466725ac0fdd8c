// Bodies that arrive with a `Content-Encoding` although `identity` was asked for.
import { closeSync, createReadStream, openSync, readSync } from "node:fs";
import type { Transform } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import { errorCode, VaultError } from "../../core/error.ts";
import { mediaTypeOf } from "../../vault/representation.ts";
import type { StageContext } from "../stage.ts";
import { BodyFile } from "./body-file.ts";

/** Text compresses some 10 to 50 times; a bomb, a thousand times or more. */
const MAX_RATIO = 200;
const ALWAYS_ALLOWED_BYTES = 64 * 1024 * 1024;
const GZIP_NAME = /\.(?:gz|tgz|crate|apk)$/i;
const GZIP_TYPE = /^application\/(?:x-)?(?:gzip|gunzip|tgz|gtar|compressed-tar)$/;

export function encodingOf(headers: Record<string, string>): string | undefined {
  const encoding = headers["content-encoding"]?.trim().toLowerCase().replace("x-gzip", "gzip");
  // Misconfigured stores put a charset or "none" here. Browsers take such a body as it is.
  return encoding && /gzip|deflate|\bbr\b|zstd|compress/.test(encoding) ? encoding : undefined;
}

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
  const isArchive = urls.some(({ pathname }) => GZIP_NAME.test(pathname)) || GZIP_TYPE.test(mediaTypeOf(headers));
  // Unless the server really did compress the archive a second time.
  if (encoding === "gzip" && isArchive && !(await holdsGzip(sent.file))) return undefined;
  const limit = Math.max(ALWAYS_ALLOWED_BYTES, sent.size * MAX_RATIO);
  const decoder = decoderFor(encoding, sent.file);
  const decoded = new BodyFile(context);
  try {
    const write = async (chunks: AsyncIterable<Buffer>): Promise<void> => {
      for await (const chunk of chunks) {
        if (decoded.size > limit)
          throw new VaultError("failed", `the body expands over ${MAX_RATIO} times when decoded`);
        decoded.write(chunk);
      }
    };
    await pipeline(createReadStream(sent.file), decoder, write, { signal: context.signal });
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
  // "deflate" means the zlib format, whose first four bits are 8, but some servers send the raw stream.
  if (encoding === "deflate") return (firstByte(file) & 0x0f) === 8 ? createInflate() : createInflateRaw();
  throw new VaultError("failed", `the origin insists on Content-Encoding ${encoding}, which url-vault cannot decode`);
}

async function holdsGzip(file: string): Promise<boolean> {
  let start = Buffer.alloc(0);
  const readStart = async (chunks: AsyncIterable<Buffer>): Promise<void> => {
    for await (const chunk of chunks) {
      start = Buffer.concat([start, chunk]);
      if (start.length >= 3) return;
    }
  };
  // Leaving early ends the pipeline with an error, and so does a file that is no gzip: `start` tells both.
  await pipeline(createReadStream(file), createGunzip(), readStart).catch(() => {});
  return start[0] === 0x1f && start[1] === 0x8b && start[2] === 8;
}

function firstByte(file: string): number {
  const byte = Buffer.alloc(1);
  const fd = openSync(file, "r");
  readSync(fd, byte);
  closeSync(fd);
  return byte[0] as number;
}
