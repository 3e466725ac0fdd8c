import { fdatasync, writev } from "node:fs";
import { promisify } from "node:util";
import { cannotFlush } from "../../core/flush.ts";

/** The size of one write. The same amount may be buffered during a write, and then the transfer waits. */
const PIECE_BYTES = 1024 * 1024;
const FLUSH_BYTES = 32 * 1024 * 1024;

/** Only one flush runs at a time, because writes and DNS lookups use the same small thread pool. */
let isFlushing = false;

/**
 * Appends to a file on other threads, while this thread receives and hashes. It also flushes regularly, so that the
 * flush before the commit has little left to do.
 */
export class WriteBehind {
  readonly #fd: number;
  #chunks: Buffer[] = [];
  #gathered = 0;
  #unflushed = 0;
  #writing: Promise<void> = Promise.resolve();
  #flushing: Promise<void> | undefined;
  /** The first error. Linux reports a failed flush only once, so the commit's flush would not see it. */
  #failure: { error: unknown } | undefined;

  constructor(fd: number) {
    this.#fd = fd;
  }

  /**
   * Do not modify the chunk afterwards. If this returns a promise, wait for it before adding more. It never rejects.
   */
  add(chunk: Buffer): Promise<void> | undefined {
    if (this.#failure) throw this.#failure.error;
    this.#chunks.push(chunk);
    this.#gathered += chunk.length;
    if (this.#gathered < PIECE_BYTES) return undefined;
    const earlier = this.#writing;
    this.#writeGathered();
    return earlier;
  }

  /** Rejects if a write failed. In both cases, no write is still running afterwards. */
  async end(): Promise<void> {
    this.#writeGathered();
    await this.#writing;
    await this.#flushing;
    if (this.#failure) throw this.#failure.error;
  }

  #writeGathered(): void {
    const chunks = this.#chunks;
    this.#chunks = [];
    this.#gathered = 0;
    this.#writing = this.#writing.then(() => this.#write(chunks)).catch(this.#noteFailure);
  }

  async #write(chunks: Buffer[]): Promise<void> {
    for (let left = chunks; left.length > 0 && !this.#failure; ) {
      const { bytesWritten } = await promisify(writev)(this.#fd, left);
      this.#unflushed += bytesWritten;
      // A full disk accepts part of a write, and reports the error only on the next one.
      const isComplete = bytesWritten === left.reduce((sum, { length }) => sum + length, 0);
      left = isComplete ? [] : [Buffer.concat(left).subarray(bytesWritten)];
    }
    if (this.#unflushed < FLUSH_BYTES || isFlushing) return;
    isFlushing = true;
    this.#unflushed = 0;
    this.#flushing = promisify(fdatasync)(this.#fd)
      .catch((error: unknown) => (cannotFlush(error) ? undefined : this.#noteFailure(error)))
      .finally(() => {
        isFlushing = false;
      });
  }

  readonly #noteFailure = (error: unknown): void => {
    this.#failure ??= { error };
  };
}
