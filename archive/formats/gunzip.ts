// RFC 1952. zlib's own gunzip drops the sound members that share a buffer with a fault, and stops silently at a zero.

import { crc32, createInflateRaw, gunzipSync } from "node:zlib";
import { isGzip } from "../../core/is-gzip.ts";
import { ByteReader } from "./byte-reader.ts";

/** What is inflated at once. Deflate expands a thousandfold at most, so this bounds the memory. */
const STEP = 32 * 1024;
const MAX_AT_ONCE = 32 * 1024 * 1024;
const MAX_EXPANSION = 1032;
const MAX_NAME = 64 * 1024;
const Flag = { headerCrc: 2, extra: 4, name: 8, comment: 16 } as const;

/** A small, sound gzip in one call. Undefined for any other, which `gunzip` takes. */
export function gunzipSmall(bytes: Buffer): Buffer | undefined {
  try {
    // The trailer has the size. With room for all of it, there is one buffer and no copy.
    // A cut file ends in any four bytes, so they are believed only as far as deflate can expand.
    const stated = Math.min(bytes.readUInt32LE(bytes.length - 4), bytes.length * MAX_EXPANSION);
    const chunkSize = Math.min(MAX_AT_ONCE, Math.max(stated, bytes.length) + 64);
    const result: unknown = gunzipSync(bytes, { chunkSize, maxOutputLength: MAX_AT_ONCE, info: true });
    const { buffer, engine } = result as { buffer: Buffer; engine: { bytesWritten: number } };
    return engine.bytesWritten === bytes.length ? buffer : undefined;
  } catch {
    return undefined;
  }
}

/** The content of every member. It throws only after giving what came before a cut or a damaged member. */
export async function* gunzip(input: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const reader = new ByteReader(input, "");
  while (await skipPadding(reader)) {
    await skipHeader(reader);
    yield* inflateMember(reader);
  }
}

/** Tapes and block devices fill a file up with zeros. Returns whether anything else follows. */
async function skipPadding(reader: ByteReader): Promise<boolean> {
  for (let ahead = await reader.peek(1); ahead.length > 0; ahead = await reader.peek(1)) {
    const end = ahead.findIndex((byte) => byte !== 0);
    reader.take(end < 0 ? ahead.length : end);
    if (end >= 0) return true;
  }
  if (reader.fault) throw reader.fault;
  return false;
}

async function skipHeader(reader: ByteReader): Promise<void> {
  if (!isGzip(await reader.peek(2))) throw damaged(reader, "other data follows the compressed data");
  const flags = (await read(reader, 10)).readUInt8(3);
  if (flags & Flag.extra) await read(reader, (await read(reader, 2)).readUInt16LE());
  for (const flag of [Flag.name, Flag.comment]) {
    if (!(flags & flag)) continue;
    const ended = await reader.readThrough("\0", MAX_NAME).catch(() => Promise.reject(cut(reader)));
    if (!ended) throw damaged(reader, "a name in its header is too long");
  }
  if (flags & Flag.headerCrc) await read(reader, 2);
}

async function* inflateMember(reader: ByteReader): AsyncGenerator<Buffer> {
  const pieces: Buffer[] = [];
  let checksum = 0;
  const inflater = createInflateRaw({ chunkSize: STEP }).on("data", (piece: Buffer) => {
    checksum = crc32(piece, checksum);
    pieces.push(piece);
  });
  let settle: (error?: Error | null) => void = () => {};
  inflater.on("error", (error) => settle(error));
  try {
    for (;;) {
      const step = (await reader.peek(1)).subarray(0, STEP);
      if (step.length === 0) throw cut(reader);
      const before = inflater.bytesWritten;
      const fault = await new Promise<Error | null | undefined>((resolve) => {
        settle = resolve;
        inflater.write(step, resolve);
      });
      const ended = reader.take(inflater.bytesWritten - before).length < step.length;
      if (ended && !fault) break;
      yield* pieces.splice(0);
      if (fault) throw damaged(reader, fault.message);
    }
  } finally {
    inflater.destroy();
  }
  // The last pieces wait for the checksum, so that a small member which fails it gives no record at all.
  const trailer = await reader.peek(8);
  if (trailer.length >= 4 && trailer.readUInt32LE() !== checksum) throw damaged(reader, "the checksum is wrong");
  yield* pieces;
  await read(reader, 8);
}

async function read(reader: ByteReader, count: number): Promise<Buffer> {
  if ((await reader.peek(count)).length < count) throw cut(reader);
  return reader.take(count);
}

/** If the disk failed, that is the better account. */
function cut(reader: ByteReader): unknown {
  return reader.fault ?? new Error("the gzip data is truncated");
}

function damaged(reader: ByteReader, why: string): Error {
  return new Error(`the gzip data is damaged near byte ${reader.offset} (${why})`);
}
