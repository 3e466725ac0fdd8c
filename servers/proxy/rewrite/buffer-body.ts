import { Readable } from "node:stream";
import { VaultError } from "../../../core/error.ts";
import { MemoryPool, type Share } from "../../memory-pool.ts";
import { DEFAULT_STREAM_BYTES } from "../modes.ts";

export interface BufferedBody {
  /** The entire body, or undefined if it is longer than the limit. */
  bytes: Buffer | undefined;
  /**
   * Replaces the stream that was read, and has all its bytes. They count toward the memory limit until it ends or is
   * destroyed.
   */
  body: Readable;
}

const MAX_TOTAL_BYTES = 256 * 1024 * 1024;
const PIECE_BYTES = 64 * 1024;

/** One pool for each value of the limit. A proxy uses only one value. */
const pools = new Map<number, MemoryPool>();

/**
 * Buffers a body up to `limit`, and rejects if the stream fails before that. If all buffered bodies together exceed the
 * memory limit, the largest is aborted. Streaming it instead would make a filter's result depend on the load.
 */
export async function bufferBody(source: Readable | undefined, limit = DEFAULT_STREAM_BYTES): Promise<BufferedBody> {
  if (!source) return { bytes: Buffer.alloc(0), body: Readable.from([]) };
  const share = bufferShare(limit, (error) => body.destroy(error));
  const rest: AsyncIterator<Uint8Array | string> = source[Symbol.asyncIterator]();
  let chunks: Buffer[] = [];
  const body = new Readable({
    read() {
      if (chunks.length > 0) return void this.push(chunks.pop());
      share.release();
      rest.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error: Error) => this.destroy(error),
      );
    },
    destroy(error, done) {
      chunks = [];
      share.release();
      source.destroy();
      done(error);
    },
  }).on("error", () => {});

  let size = 0;
  try {
    while (size <= limit) {
      const { done, value } = await rest.next();
      if (done) break;
      const chunk = Buffer.isBuffer(value) ? value : Buffer.from(value);
      chunks.push(chunk);
      size += chunk.length;
      share.grow(chunk.length);
      share.signal.throwIfAborted();
    }
  } catch (error) {
    throw body.destroy(error as Error).errored;
  }
  const bytes = Buffer.concat(chunks, size);
  // Split into chunks, so that the memory stays counted until a slow reader has read the last one.
  chunks = Array.from({ length: Math.ceil(size / PIECE_BYTES) }, (_, index) =>
    bytes.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES),
  ).reverse();
  return { bytes: size <= limit ? bytes : undefined, body };
}

/**
 * Reserves one body's share of the memory that filters and routes may use. `onEvicted` is called if that body must be
 * aborted.
 */
export function bufferShare(limit: number, onEvicted: (error: Error) => void): Share {
  const pool = pools.get(limit) ?? new MemoryPool(Math.max(MAX_TOTAL_BYTES, 2 * limit));
  pools.set(limit, pool);
  const share = pool.share();
  share.signal.addEventListener("abort", () => {
    const hint = "Lower --stream, or make the filters and routes that read bodies match fewer requests.";
    onEvicted(new VaultError("failed", "too many bodies are buffered at once", { hint }));
  });
  return share;
}
