import { closeSync, openSync, readSync } from "node:fs";
import type { StagedBody } from "../../../stages/fetch/observer.ts";

const CHUNK_BYTES = 256 * 1024;

/**
 * A staged file that clients read, each at its own speed, while the fetch writes it. It stays open when it is renamed.
 */
export class GrowingBody {
  readonly staged: StagedBody;
  readonly fd: number;
  state: "growing" | "complete" | "failed" = "growing";
  #size: number;
  /** Counts the fetch and each reader. The file is closed when this reaches zero. */
  #refCount = 1;
  readonly #waiting: (() => void)[] = [];

  constructor(staged: StagedBody) {
    this.staged = staged;
    this.#size = staged.size;
    this.fd = openSync(staged.file, "r");
  }

  grow(size: number): void {
    this.#size = size;
    this.#wake();
  }

  end(isComplete: boolean): void {
    if (this.state === "growing") this.state = isComplete ? "complete" : "failed";
    this.#wake();
  }

  /** Passes `reader` the bytes from `start` up to `end`, or to the end of the body. Rejects if the download fails. */
  async read(start: number, end: number, reader: (chunk: Buffer) => Promise<void> | void): Promise<void> {
    this.#refCount++;
    try {
      for (let position = start; position < end; ) {
        if (this.state === "failed") throw new Error("the download was interrupted");
        const length = Math.min(CHUNK_BYTES, Math.min(end, this.#size) - position);
        if (length > 0) {
          // Just written, so it comes from the page cache.
          const chunk = Buffer.allocUnsafe(length);
          if (readSync(this.fd, chunk, 0, length, position) < length) throw new Error("the file was truncated");
          position += length;
          await reader(chunk);
        } else if (this.state === "complete") return;
        else await new Promise<void>((resolve) => this.#waiting.push(resolve));
      }
    } finally {
      this.release();
    }
  }

  release(): void {
    if (--this.#refCount === 0) closeSync(this.fd);
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
