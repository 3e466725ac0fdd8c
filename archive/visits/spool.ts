import { closeSync, readSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { explain, VaultError } from "../../core/error.ts";
import { openUnnamedFile } from "../../core/temporary.ts";
import type { Spooled } from "./visit.ts";

/** An append-only temporary file. It has no name, so it is removed however the process ends. */
export class Spool {
  #fd: number | undefined;
  #end = 0;

  append(bytes: Buffer): Spooled {
    try {
      this.#fd ??= openUnnamedFile();
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(this.#fd, bytes, done, bytes.length - done, this.#end + done);
      }
    } catch (cause) {
      throw new VaultError(
        "failed",
        `cannot write a temporary file of captures in ${tmpdir()}: ${explain(cause).replace(/\.$/, "")}`,
        {
          hint: "Set TMPDIR to use another folder.",
          cause,
        },
      );
    }
    const offset = this.#end;
    this.#end += bytes.length;
    return { fd: this.#fd, offset, length: bytes.length };
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
    this.#end = 0;
  }
}

export function readSpooled({ fd, offset, length }: Spooled): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, readSync(fd, bytes, 0, length, offset));
}
