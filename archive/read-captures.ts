import { closeSync, fstatSync, openSync, read, readSync } from "node:fs";
import { promisify } from "node:util";
import { gunzipSmall } from "../core/decompress/zlib.ts";
import { isGzip } from "../core/is-gzip.ts";
import type { Capture, Format } from "./capture.ts";
import { systemPath } from "./file-name.ts";
import { ArchiveError } from "./formats/archive-error.ts";
import { ByteReader } from "./formats/byte-reader.ts";
import { DETECTION_BYTES, detectFormat, isTreeRoot } from "./formats/detect-format.ts";
import { withoutGzip } from "./formats/gunzip.ts";
import type { WarcOptions } from "./formats/warc.ts";
import { decodeWrr, readWrr } from "./formats/wrr.ts";

/** A file up to this size is read and decompressed synchronously, in one call each. */
const SMALL_FILE = 2 * 1024 * 1024;
const CHUNK = 256 * 1024;

const readChunk = promisify(read);

/**
 * Reads a file, a pipe or a tree's root. A damaged file yields its intact captures, and then throws an `ArchiveError`.
 */
export async function* readCaptures(file: string, format?: Format, options?: WarcOptions): AsyncGenerator<Capture> {
  const fd = openSync(systemPath(file), "r");
  try {
    const stats = fstatSync(fd);
    if (format === "tree" || (stats.isDirectory() && isTreeRoot(file))) {
      if (!stats.isDirectory())
        throw new ArchiveError(file, 0, "this is a file, but the root folder of a tree was expected");
      return yield* (await import("./formats/tree.ts")).readTree(file);
    }
    const bytes = stats.isFile() && stats.size > 0 && stats.size <= SMALL_FILE ? readSmall(fd, stats.size) : undefined;
    const only = bytes && (format ?? "wrr") === "wrr" ? decodeWrr(bytes, file) : undefined;
    if (only) yield only;
    else yield* readStream(bytes ? inOnePiece(bytes) : withoutGzip(chunksOf(fd), file), file, format, options);
  } finally {
    closeSync(fd);
  }
}

/** Reads at an explicit position, so that the file can still be streamed from its start. */
function readSmall(fd: number, size: number): Buffer | undefined {
  const bytes = Buffer.allocUnsafe(size);
  if (readSync(fd, bytes, 0, size, 0) < size) return undefined;
  return isGzip(bytes) ? gunzipSmall(bytes) : bytes;
}

async function* readStream(
  input: AsyncGenerator<Buffer>,
  file: string,
  forced?: Exclude<Format, "tree">,
  options?: WarcOptions,
): AsyncGenerator<Capture> {
  const reader = new ByteReader(input, file);
  try {
    const start = await reader.peek(DETECTION_BYTES);
    const format = forced ?? detectFormat(start);
    const bytes = reader.rest();
    if (format === "wrr" || format === "wrrb") yield* readWrr(bytes, file, forced && format);
    else if (format === "har") yield* (await import("./formats/har.ts")).readHar(bytes, file);
    else if (format === "warc") yield* (await import("./formats/warc.ts")).readWarc(bytes, file, options);
    else if (format === "mitmproxy") yield* (await import("./formats/mitmproxy.ts")).readMitmproxy(bytes, file);
    else if (reader.failure) throw reader.truncated();
    else {
      const what = start.length > 0 ? "not WRR, HAR, WARC, ARC, WACZ or a mitmproxy dump" : "the file is empty";
      throw new ArchiveError(file, 0, what);
    }
  } finally {
    await input.return(undefined);
  }
}

async function* chunksOf(fd: number): AsyncGenerator<Buffer> {
  for (;;) {
    const { buffer, bytesRead } = await readChunk(fd, Buffer.allocUnsafe(CHUNK), 0, CHUNK, null);
    if (bytesRead === 0) return;
    yield buffer.subarray(0, bytesRead);
  }
}

async function* inOnePiece(bytes: Buffer): AsyncGenerator<Buffer> {
  yield bytes;
}
