import { Decompress } from "fzstd";

const MAGIC = 0xfd2fb528;
const SKIPPABLE = 0x184d2a5;
/** The most that RFC 9659 allows in HTTP. A larger window is slow, because the decoder moves all of it for each block. */
const MAX_WINDOW_BYTES = 8 * 1024 * 1024;

/** Decodes one block at a time, so that no chunk is over 128 KiB. The framing is that of RFC 8878, section 3.1. */
export function* zstdChunks(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at < bytes.length; ) {
    const magic = bytes.readUInt32LE(at);
    if (magic >>> 4 === SKIPPABLE) at += 8 + bytes.readUInt32LE(at + 4);
    else if (magic === MAGIC) at = yield* frameChunks(bytes, at);
    else throw new Error("expected the start of a frame");
  }
}

/** Returns where the frame ends. */
function* frameChunks(bytes: Buffer, start: number): Generator<Buffer, number> {
  const chunks: Buffer[] = [];
  const decoder = new Decompress((chunk) => chunks.push(Buffer.from(chunk)));
  const { headerBytes, checksumBytes } = readFrameHeader(bytes, start);
  let [from, end] = [start, start + headerBytes];
  for (let isLast = false; !isLast; from = end) {
    const block = bytes.readUIntLE(end, 3);
    isLast = (block & 1) === 1;
    const isRun = (block & 6) === 2;
    end += 3 + (isRun ? 1 : block >> 3) + (isLast ? checksumBytes : 0);
    if (end > bytes.length) throw new Error("it ends inside a block");
    decoder.push(bytes.subarray(from, end), isLast);
    yield* chunks.splice(0);
  }
  return end;
}

function readFrameHeader(bytes: Buffer, start: number): { headerBytes: number; checksumBytes: number } {
  const flags = bytes.readUInt8(start + 4);
  const isOneSegment = (flags & 0x20) !== 0;
  const sizeBytes = flags >> 6 ? 1 << (flags >> 6) : Number(isOneSegment);
  const descriptor = bytes.readUInt8(start + 5);
  const window = isOneSegment
    ? bytes.readUIntLE(start + 5, Math.min(sizeBytes, 6))
    : 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  if (flags & 3) throw new Error("it needs a dictionary");
  if (window > MAX_WINDOW_BYTES) throw new Error("its window is over 8 MiB");
  return { headerBytes: (isOneSegment ? 5 : 6) + sizeBytes, checksumBytes: flags & 4 };
}
