import { randomBytes } from "node:crypto";
import { closeSync, openSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { VaultError } from "../../../core/error.ts";
import { flush } from "../../../core/flush.ts";
import { filesStartingWith, partName, partsAmong, partsOf } from "./part-names.ts";
import { CHUNK_BYTES } from "./streaming.ts";
import { BLOCK } from "./tar-header.ts";

/** Writes a stream of bytes to one file or to parts. The files have hidden names until all are complete. */
export class PartWriter {
  bytes = 0;
  readonly #to: string;
  readonly #split: number;
  readonly #temporaryStem: string;
  readonly #temporaries: string[] = [];
  readonly #buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  #buffered = 0;
  #room = 0;
  #fd: number | undefined;

  constructor(to: string, split = Infinity) {
    checkTarget(to, split);
    this.#to = to;
    this.#split = split;
    const prefix = join(dirname(to), `.${basename(to)}.unfinished-`);
    // Remove the leftovers of a killed run, which may fill the drive.
    for (const file of filesStartingWith(prefix)) rmSync(file, { force: true });
    this.#temporaryStem = prefix + randomBytes(4).toString("hex");
    this.#withNamedErrors(() => this.#nextPart());
  }

  write(bytes: Uint8Array): void {
    this.bytes += bytes.length;
    if (this.#buffered + bytes.length > CHUNK_BYTES) this.#drain();
    if (bytes.length >= CHUNK_BYTES) {
      this.#put(bytes);
    } else {
      this.#buffer.set(bytes, this.#buffered);
      this.#buffered += bytes.length;
    }
  }

  /** Flushes the files and renames them, replacing any older bundle of this name. Returns their paths. */
  async publish(): Promise<string[]> {
    this.#drain();
    this.#close();
    const folder = dirname(this.#to);
    await flush(folder, this.#temporaries);
    const isSplit = this.#split !== Infinity;
    const digits = Math.max(3, String(this.#temporaries.length).length);
    const nameOf = (index: number) => (isSplit ? partName(this.#to, index + 1, digits) : this.#to);
    // The old first part is removed first and the new one is renamed last, so a crash leaves a visibly incomplete set.
    for (const { file } of partsOf(this.#to)) rmSync(file);
    if (isSplit) rmSync(this.#to, { force: true });
    for (const [index, file] of [...this.#temporaries.entries()].reverse()) renameSync(file, nameOf(index));
    await flush(folder, [folder]);
    return this.#temporaries.map((_, index) => nameOf(index));
  }

  discard(): void {
    try {
      this.#close();
    } finally {
      for (const file of this.#temporaries) rmSync(file, { force: true });
    }
  }

  #drain(): void {
    this.#put(this.#buffer.subarray(0, this.#buffered));
    this.#buffered = 0;
  }

  #put(bytes: Uint8Array): void {
    this.#withNamedErrors(() => {
      for (let at = 0; at < bytes.length; ) {
        const fd = this.#room > 0 && this.#fd !== undefined ? this.#fd : this.#nextPart();
        const count = Math.min(this.#room, bytes.length - at);
        writeFileSync(fd, bytes.subarray(at, at + count));
        this.#room -= count;
        at += count;
      }
    });
  }

  #nextPart(): number {
    this.#close();
    const file = `${this.#temporaryStem}-${this.#temporaries.length}`;
    this.#fd = openSync(file, "wx");
    this.#temporaries.push(file);
    this.#room = this.#split;
    return this.#fd;
  }

  #close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) closeSync(fd);
  }

  /** Runs `call`, and puts the bundle's name in its errors. A temporary name would mean nothing to the user. */
  #withNamedErrors(call: () => void): void {
    try {
      call();
    } catch (error) {
      const failure = Object.assign(error as NodeJS.ErrnoException, { path: this.#to });
      if (failure.code !== "EFBIG") throw failure;
      throw new VaultError("failed", `${this.#to}: the file is too large for this file system`, {
        hint: "Split the bundle into parts. For FAT32, use --split 4GB.",
      });
    }
  }
}

function checkTarget(to: string, split: number): void {
  if (split < BLOCK) throw new VaultError("usage", `a part cannot be smaller than ${BLOCK} bytes`);
  if (partsAmong([to]).length > 0) {
    throw new VaultError("usage", `${to}: this name looks like a part of a split bundle`, {
      hint: "Choose a name that does not end in such a number.",
    });
  }
  if (to.endsWith("/") || statSync(to, { throwIfNoEntry: false })?.isFile() === false) {
    throw new VaultError("input", `${to}: this is not a regular file`, { hint: "Name the file to write." });
  }
}
