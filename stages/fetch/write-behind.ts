import { fdatasync, writev } from "node:fs";
import { promisify } from "node:util";
import { cannotFlush } from "../../core/flush.ts";

/** Written in one call. As much again may gather meanwhile, and then the transfer waits. */
const PIECE_BYTES = 1024 * 1024;
const FLUSH_BYTES = 32 * 1024 * 1024;

/** One at a time, since writes and DNS lookups need the same few threads. */
let isFlushing = false;

/**
 * Appends to a file on other threads, while this one receives and hashes. It also keeps the disk at work, so that the
 * flush before the commit finds little left to do.
 */
export class WriteBehind {
  readonly #fd: number;
  #chunks: Buffer[] = [];
  #gathered = 0;
  #unflushed = 0;
  #writing: Promise<void> = Promise.resolve();
  #flushing: Promise<void> | undefined;
  /** Linux tells of a failed flush only once, so the commit's would not. */
  #fault: { error: unknown } | undefined;

  constructor(fd: number) {
    this.#fd = fd;
  }

  /** The chunk must stay as it is. No other should follow until a returned promise, which never rejects, has settled. */
  add(chunk: Buffer): Promise<void> | undefined {
    if (this.#fault) throw this.#fault.error;
    this.#chunks.push(chunk);
    this.#gathered += chunk.length;
    if (this.#gathered < PIECE_BYTES) return undefined;
    const earlier = this.#writing;
    this.#writeGathered();
    return earlier;
  }

  /** Rejects unless all is written. The file is out of use either way. */
  async end(): Promise<void> {
    this.#writeGathered();
    await this.#writing;
    await this.#flushing;
    if (this.#fault) throw this.#fault.error;
  }

  #writeGathered(): void {
    const chunks = this.#chunks;
    this.#chunks = [];
    this.#gathered = 0;
    this.#writing = this.#writing.then(() => this.#write(chunks)).catch(this.#noteFault);
  }

  async #write(chunks: Buffer[]): Promise<void> {
    for (let left = chunks; left.length > 0 && !this.#fault; ) {
      const { bytesWritten } = await promisify(writev)(this.#fd, left);
      this.#unflushed += bytesWritten;
      // A disk that fills up takes a part, and tells of the fault only on the next try.
      const isWhole = bytesWritten === left.reduce((sum, { length }) => sum + length, 0);
      left = isWhole ? [] : [Buffer.concat(left).subarray(bytesWritten)];
    }
    if (this.#unflushed < FLUSH_BYTES || isFlushing) return;
    isFlushing = true;
    this.#unflushed = 0;
    this.#flushing = promisify(fdatasync)(this.#fd)
      .catch((error: unknown) => (cannotFlush(error) ? undefined : this.#noteFault(error)))
      .finally(() => {
        isFlushing = false;
      });
  }

  readonly #noteFault = (error: unknown): void => {
    this.#fault ??= { error };
  };
}
