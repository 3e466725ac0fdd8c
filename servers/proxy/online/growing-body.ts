import { closeSync, openSync, readSync } from "node:fs";
import type { StagedBody } from "../../../stages/fetch/observer.ts";

const CHUNK_BYTES = 256 * 1024;

/** A staged file that clients read, each at its own pace, while the fetch writes it. It stays open when it moves. */
export class GrowingBody {
  readonly staged: StagedBody;
  readonly fd: number;
  state: "growing" | "whole" | "broken" = "growing";
  #size: number;
  /** The fetch, and each reader. */
  #holders = 1;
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

  end(isWhole: boolean): void {
    if (this.state === "growing") this.state = isWhole ? "whole" : "broken";
    this.#wake();
  }

  /** Hands on the bytes from `start` up to `end`, or to the body's end. Rejects if they will never all be there. */
  async read(start: number, end: number, reader: (chunk: Buffer) => Promise<void> | void): Promise<void> {
    this.#holders++;
    try {
      for (let position = start; position < end; ) {
        if (this.state === "broken") throw new Error("the transfer broke off");
        const length = Math.min(CHUNK_BYTES, Math.min(end, this.#size) - position);
        if (length > 0) {
          // Just written, so it comes from the page cache.
          const chunk = Buffer.allocUnsafe(length);
          if (readSync(this.fd, chunk, 0, length, position) < length) throw new Error("the file was cut");
          position += length;
          await reader(chunk);
        } else if (this.state === "whole") return;
        else await new Promise<void>((resolve) => this.#waiting.push(resolve));
      }
    } finally {
      this.release();
    }
  }

  release(): void {
    if (--this.#holders === 0) closeSync(this.fd);
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
