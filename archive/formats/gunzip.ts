// Reads gzip members one by one (RFC 1952), to recover as much as possible from a damaged archive. zlib's own gunzip
// drops valid members that share a buffer with a damaged one, and stops silently at a zero byte.

import { crc32 } from "node:zlib";
import { createDecompressor } from "../../core/decompress/zlib.ts";
import { isGzip } from "../../core/is-gzip.ts";
import { ByteReader } from "./byte-reader.ts";

/** How much input is inflated at once. Deflate expands about a thousand times at most, so this limits memory use. */
const STEP = 32 * 1024;
const MAX_NAME = 64 * 1024;
const Flag = { headerCrc: 2, extra: 4, name: 8, comment: 16 } as const;

/** Yields the content of every member. If one is truncated or damaged, it yields the earlier data and then throws. */
export async function* gunzip(input: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const reader = new ByteReader(input, "");
  while (await skipPadding(reader)) {
    await skipHeader(reader);
    yield* inflateMember(reader);
  }
}

/** Decompresses the input if it is gzipped. */
export async function* withoutGzip(input: AsyncIterable<Buffer>, file: string): AsyncGenerator<Buffer> {
  const reader = new ByteReader(input, file);
  yield* isGzip(await reader.peek(2)) ? gunzip(reader.rest()) : reader.rest();
}

/** Tapes and block devices pad a file with zeros. Returns whether anything else follows. */
async function skipPadding(reader: ByteReader): Promise<boolean> {
  for (let ahead = await reader.peek(1); ahead.length > 0; ahead = await reader.peek(1)) {
    const end = ahead.findIndex((byte) => byte !== 0);
    reader.take(end < 0 ? ahead.length : end);
    if (end >= 0) return true;
  }
  if (reader.failure) throw reader.failure;
  return false;
}

async function skipHeader(reader: ByteReader): Promise<void> {
  if (!isGzip(await reader.peek(2))) throw damaged(reader, "other data follows the compressed data");
  const flags = (await read(reader, 10)).readUInt8(3);
  if (flags & Flag.extra) await read(reader, (await read(reader, 2)).readUInt16LE());
  for (const flag of [Flag.name, Flag.comment]) {
    if (!(flags & flag)) continue;
    const ended = await reader.readThrough("\0", MAX_NAME).catch(() => Promise.reject(truncated(reader)));
    if (!ended) throw damaged(reader, "a name in its header is too long");
  }
  if (flags & Flag.headerCrc) await read(reader, 2);
}

async function* inflateMember(reader: ByteReader): AsyncGenerator<Buffer> {
  const pieces: Buffer[] = [];
  let checksum = 0;
  const inflater = createDecompressor("deflate-raw", { chunkSize: STEP }).on("data", (piece: Buffer) => {
    checksum = crc32(piece, checksum);
    pieces.push(piece);
  });
  let settle: (error?: Error | null) => void = () => {};
  inflater.on("error", (error) => settle(error));
  try {
    for (;;) {
      const step = (await reader.peek(1)).subarray(0, STEP);
      if (step.length === 0) throw truncated(reader);
      const before = inflater.bytesWritten;
      const failure = await new Promise<Error | null | undefined>((resolve) => {
        settle = resolve;
        inflater.write(step, resolve);
      });
      const ended = reader.take(inflater.bytesWritten - before).length < step.length;
      if (ended && !failure) break;
      yield* pieces.splice(0);
      if (failure) throw damaged(reader, failure.message);
    }
  } finally {
    inflater.destroy();
  }
  // The last chunks wait for the checksum, so that a small member with a wrong one gives no record at all.
  const trailer = await reader.peek(8);
  if (trailer.length >= 4 && trailer.readUInt32LE() !== checksum) throw damaged(reader, "the checksum is wrong");
  yield* pieces;
  await read(reader, 8);
}

async function read(reader: ByteReader, count: number): Promise<Buffer> {
  if ((await reader.peek(count)).length < count) throw truncated(reader);
  return reader.take(count);
}

/** If reading the input failed, that error explains more. */
function truncated(reader: ByteReader): unknown {
  return reader.failure ?? new Error("the gzip data is truncated");
}

function damaged(reader: ByteReader, why: string): Error {
  return new Error(`the gzip data is damaged near byte ${reader.offset} (${why})`);
}
