import * as zlib from "node:zlib";
import { errorCode, explain, VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import { isRawDeflate } from "../../vault/content-encoding.ts";
import type { Content } from "../capture.ts";
import { zstdPieces } from "./http-body-zstd.ts";
import { describeLimit, MAX_BODY_BYTES } from "./limits.ts";

export interface Encoded {
  bytes: Buffer;
  /** The content codings, in the order in which they were applied. There is at least one. */
  codings: string[];
  /** If false, a truncated body is decoded as far as possible. If true, truncation is an error. */
  complete: boolean;
  /** `file` and `url` are used in error messages. */
  file: string;
  url: string;
}

interface Codec {
  whole(bytes: Buffer): Buffer;
  pieces(bytes: Buffer): AsyncIterable<Buffer> | Iterable<Buffer>;
}

/**
 * Decodes on first use. `read` and `stream` both stop at `limit`, so that a small record cannot fill memory or a disk.
 */
export function decodedContent(encoded: Encoded, limit = MAX_BODY_BYTES): Content {
  const { codings, complete } = encoded;
  const undo = (some: string[]): Buffer =>
    some.reduceRight((bytes, coding) => codecOf(coding, bytes, complete, limit).whole(bytes), encoded.bytes);
  let decoded: Buffer | undefined;
  return {
    read() {
      try {
        decoded ??= undo(codings);
        return decoded;
      } catch (error) {
        throw undecodable(encoded, limit, error);
      }
    },
    async *stream() {
      try {
        const bytes = undo(codings.slice(1));
        let size = 0;
        for await (const piece of decoded ? [decoded] : codecOf(codings[0], bytes, complete, limit).pieces(bytes)) {
          size += piece.length;
          if (size > limit) throw tooLarge();
          yield piece;
        }
      } catch (error) {
        throw undecodable(encoded, limit, error);
      }
    },
  };
}

function codecOf(coding: string | undefined, start: Buffer, complete: boolean, limit: number): Codec {
  if (coding === "zstd") {
    const pieces = complete ? zstdPieces : zstdPiecesBeforeCut;
    return { whole: (bytes) => gather(pieces(bytes), limit), pieces };
  }
  const flush = coding === "br" ? zlib.constants.BROTLI_OPERATION_FLUSH : zlib.constants.Z_SYNC_FLUSH;
  const options = { maxOutputLength: limit, ...(!complete && { finishFlush: flush }) };
  const codec = (whole: typeof zlib.gunzipSync, create: typeof zlib.createBrotliDecompress): Codec => ({
    whole: (bytes) => whole(bytes, options),
    pieces: (bytes) => create(options).end(bytes),
  });
  if (coding === "gzip") return codec(zlib.gunzipSync, zlib.createGunzip);
  if (coding === "br") return codec(zlib.brotliDecompressSync, zlib.createBrotliDecompress);
  if (coding !== "deflate") throw new Error("url-vault has no decoder for it");
  return isRawDeflate(start[0] ?? 0)
    ? codec(zlib.inflateRawSync, zlib.createInflateRaw)
    : codec(zlib.inflateSync, zlib.createInflate);
}

function* zstdPiecesBeforeCut(bytes: Buffer): Generator<Buffer> {
  try {
    yield* zstdPieces(bytes);
  } catch {
    // The capture says already that it is incomplete.
  }
}

function gather(pieces: Iterable<Buffer>, limit: number): Buffer {
  const all: Buffer[] = [];
  let size = 0;
  for (const piece of pieces) {
    size += piece.length;
    if (size > limit) throw tooLarge();
    all.push(piece);
  }
  return Buffer.concat(all, size);
}

/** As zlib says it. */
function tooLarge(): Error {
  return Object.assign(new RangeError("too large"), { code: "ERR_BUFFER_TOO_LARGE" });
}

function undecodable({ file, url, codings }: Encoded, limit: number, cause: unknown): VaultError {
  const what =
    errorCode(cause) === "ERR_BUFFER_TOO_LARGE"
      ? `decodes to more than ${describeLimit(limit)}`
      : `cannot be decoded as ${codings.join(", ")}: ${explain(cause)}`;
  const where = withoutCredentials(url.replace(/\?.*/s, "?…"));
  return new VaultError("input", printable(`${file}: the body of ${where} ${what}`), { cause });
}
