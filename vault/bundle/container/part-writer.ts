import { randomBytes } from "node:crypto";
import { closeSync, openSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { VaultError } from "../../../core/error.ts";
import { flush } from "../../../core/flush.ts";
import { CHUNK_BYTES } from "./pace.ts";
import { filesStartingWith, partName, partsAmong, partsOf } from "./part-names.ts";
import { BLOCK } from "./tar-header.ts";

/** Writes a stream of bytes to one file or to parts, which have hidden names until all are whole. */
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
    // A killed run's, which may fill the medium.
    for (const file of filesStartingWith(prefix)) rmSync(file, { force: true });
    this.#temporaryStem = prefix + randomBytes(4).toString("hex");
    this.#naming(() => this.#nextPart());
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

  /** Puts the files in the place of any older bundle of this name, for good. Returns their paths. */
  async publish(): Promise<string[]> {
    this.#drain();
    this.#close();
    const folder = dirname(this.#to);
    await flush(folder, this.#temporaries);
    const isSplit = this.#split !== Infinity;
    const digits = Math.max(3, String(this.#temporaries.length).length);
    const nameOf = (index: number) => (isSplit ? partName(this.#to, index + 1, digits) : this.#to);
    // The old first part goes first and the new one comes last, so a kill leaves a set that says it is incomplete.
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
    this.#naming(() => {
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

  /** A temporary name would mean nothing to the user. */
  #naming(call: () => void): void {
    try {
      call();
    } catch (error) {
      const fault = Object.assign(error as NodeJS.ErrnoException, { path: this.#to });
      if (fault.code !== "EFBIG") throw fault;
      throw new VaultError("failed", `${this.#to}: the file is too large for this file system`, {
        hint: "Cut the bundle into parts: FAT32 takes --split 4GB.",
      });
    }
  }
}

function checkTarget(to: string, split: number): void {
  if (split < BLOCK) throw new VaultError("usage", `a part cannot be smaller than ${BLOCK} bytes`);
  if (partsAmong([to]).length > 0) {
    throw new VaultError("usage", `${to}: this would be taken for a part of a split bundle`, {
      hint: "Choose a name that does not end in such a number.",
    });
  }
  if (to.endsWith("/") || statSync(to, { throwIfNoEntry: false })?.isFile() === false) {
    throw new VaultError("input", `${to}: this is not a regular file`, { hint: "Name the file to write." });
  }
}
