// Decodes a body in memory that may have any list of content codings, zstd included.
import { tooLargeError } from "./limits.ts";
import { type Compression, compressionOf, createDecompressor, decompressSync } from "./zlib.ts";
import { zstdChunks } from "./zstd.ts";

interface DecodeOptions {
  /** Over this much output, the error is one that `isTooLarge` recognizes. */
  maxBytes: number;
  /** Return what a truncated body contains, instead of failing. */
  allowTruncated?: boolean;
}

/** `codings` are in lower case, and in the order in which they were applied. */
export function decodeContent(body: Buffer, codings: string[], options: DecodeOptions): Buffer {
  return codings.reduceRight(
    (bytes, coding) =>
      coding === "zstd"
        ? Buffer.concat([...decodeZstd(bytes, options)])
        : decompressSync(zlibCompression(coding, bytes), bytes, options),
    body,
  );
}

/** Like `decodeContent`, but the last step is streamed. There must be at least one coding. */
export async function* decodeContentChunks(
  body: Buffer,
  [coding = "", ...outer]: string[],
  options: DecodeOptions,
): AsyncGenerator<Buffer> {
  const bytes = decodeContent(body, outer, options);
  if (coding === "zstd") return yield* decodeZstd(bytes, options);
  let size = 0;
  for await (const chunk of createDecompressor(zlibCompression(coding, bytes), options).end(bytes)) {
    size += chunk.length;
    if (size > options.maxBytes) throw tooLargeError();
    yield chunk;
  }
}

function zlibCompression(coding: string, bytes: Buffer): Compression {
  const compression = compressionOf(coding, bytes[0] ?? 0);
  if (!compression) throw new Error("url-vault has no decoder for it");
  return compression;
}

function* decodeZstd(bytes: Buffer, { maxBytes, allowTruncated }: DecodeOptions): Generator<Buffer> {
  let size = 0;
  try {
    for (const chunk of zstdChunks(bytes)) {
      size += chunk.length;
      if (size > maxBytes) break;
      yield chunk;
    }
  } catch (error) {
    if (!allowTruncated) throw error;
  }
  if (size > maxBytes) throw tooLargeError();
}
