// gzip, deflate and Brotli. Only this folder imports a decompressor. xz and zstd have their own files, so that they are
// loaded only by the code that reads them.
import type { Transform } from "node:stream";
import { promisify } from "node:util";
import {
  brotliDecompress,
  brotliDecompressSync,
  constants,
  createBrotliDecompress,
  createGunzip,
  createInflate,
  createInflateRaw,
  gunzip,
  gunzipSync,
  inflate,
  inflateRaw,
  inflateRawSync,
  inflateSync,
  type Zlib,
} from "node:zlib";
import { errorCode } from "../error.ts";

/** `deflate` is the zlib format, as in HTTP. `deflate-raw` has no header and no checksum. */
export type Compression = "gzip" | "deflate" | "deflate-raw" | "br";

export interface DecompressOptions {
  /** Return what a truncated input contains, instead of failing. */
  allowTruncated?: boolean;
  /** The size of the output chunks. */
  chunkSize?: number;
}

/** Over `maxBytes` of output, the error is one that `isTooLarge` recognizes. */
type BufferOptions = DecompressOptions & { maxBytes: number };

const CODECS = {
  gzip: { sync: gunzipSync, async: gunzip, stream: createGunzip },
  deflate: { sync: inflateSync, async: inflate, stream: createInflate },
  "deflate-raw": { sync: inflateRawSync, async: inflateRaw, stream: createInflateRaw },
  br: { sync: brotliDecompressSync, async: brotliDecompress, stream: createBrotliDecompress },
};

/** The most by which deflate can expand its input. */
const MAX_DEFLATE_RATIO = 1032;
const MAX_SMALL_BYTES = 32 * 1024 * 1024;

/**
 * The compression that one lower-case `Content-Encoding` names, or undefined if this file cannot decode it. Some servers
 * send raw deflate as "deflate". Pass the body's first byte to detect that: in the zlib format its low four bits are 8.
 */
export function compressionOf(coding: string, firstByte?: number): Compression | undefined {
  if (coding === "deflate") return firstByte === undefined || (firstByte & 0x0f) === 8 ? "deflate" : "deflate-raw";
  return coding === "gzip" || coding === "br" ? coding : undefined;
}

export function decompressSync(compression: Compression, bytes: Buffer, options: BufferOptions): Buffer {
  return CODECS[compression].sync(bytes, zlibOptions(compression, options));
}

export function decompress(compression: Compression, bytes: Buffer, options: BufferOptions): Promise<Buffer> {
  return promisify<Buffer, object, Buffer>(CODECS[compression].async)(bytes, zlibOptions(compression, options));
}

/** A stream has no limit of its own, so the caller must count the output. */
export function createDecompressor(compression: Compression, options: DecompressOptions = {}): Transform & Zlib {
  return CODECS[compression].stream(zlibOptions(compression, options));
}

/** Whether a decompressor from this file failed because its input is not valid. */
export function isInvalidData(error: unknown): boolean {
  return /^(?:Z_|ERR_+ERROR_)/.test(errorCode(error) ?? "");
}

/** Decompresses the first few KiB of a gzip file. The result is empty if they are not valid gzip. */
export function gunzipStart(start: Buffer): Buffer {
  try {
    return gunzipSync(start, zlibOptions("gzip", { allowTruncated: true }));
  } catch {
    return Buffer.alloc(0);
  }
}

/** Decompresses a small gzip file in one call. Undefined if it is large or damaged, or has other data after it. */
export function gunzipSmall(bytes: Buffer): Buffer | undefined {
  try {
    // The trailer has the size. A chunk of that size avoids a copy of the output.
    // A truncated file may end in any four bytes, so the size is limited to what deflate can produce.
    const stated = Math.min(bytes.readUInt32LE(bytes.length - 4), bytes.length * MAX_DEFLATE_RATIO);
    const chunkSize = Math.min(MAX_SMALL_BYTES, Math.max(stated, bytes.length) + 64);
    const result: unknown = gunzipSync(bytes, { chunkSize, maxOutputLength: MAX_SMALL_BYTES, info: true });
    const { buffer, engine } = result as { buffer: Buffer; engine: { bytesWritten: number } };
    return engine.bytesWritten === bytes.length ? buffer : undefined;
  } catch {
    return undefined;
  }
}

function zlibOptions(compression: Compression, { maxBytes, allowTruncated, chunkSize }: Partial<BufferOptions>) {
  const flush = compression === "br" ? constants.BROTLI_OPERATION_FLUSH : constants.Z_SYNC_FLUSH;
  return { maxOutputLength: maxBytes, chunkSize, finishFlush: allowTruncated ? flush : undefined };
}
