import { closeSync, openSync, readSync } from "node:fs";
import { basename } from "node:path";
import { errorCode, VaultError } from "../../../core/error.ts";
import { type BundleFiles, missingParts } from "./find-bundles.ts";
import { CHUNK_BYTES } from "./streaming.ts";

const COPY_AGAIN = "Copy it again, or pack it again.";

/** Reads a bundle's files as one stream of bytes, and builds the errors about them. */
export class PartReader {
  position = 0;
  readonly #bundle: BundleFiles;
  readonly #onBytes: ((count: number) => void) | undefined;
  readonly #buffer: Buffer;
  #unread: Buffer = Buffer.alloc(0);
  #part = 0;
  #fd: number | undefined;

  constructor(bundle: BundleFiles, onBytes?: (count: number) => void) {
    this.#bundle = bundle;
    this.#onBytes = onBytes;
    this.#buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, bundle.bytes));
  }

  get remaining(): number {
    return this.#bundle.bytes - this.position;
  }

  /** At least one byte and at most `limit`, valid until the next call. */
  some(limit: number): Buffer {
    if (this.#unread.length === 0) this.#fill();
    const bytes = this.#unread.subarray(0, limit);
    this.#unread = this.#unread.subarray(bytes.length);
    this.position += bytes.length;
    return bytes;
  }

  exactly(count: number): Buffer {
    const bytes = Buffer.allocUnsafe(count);
    for (let at = 0; at < count; ) at += this.some(count - at).copy(bytes, at);
    return bytes;
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  /** The error for files that end too soon. */
  truncated(where = "before its end"): VaultError {
    const { name, parts, nextPart } = this.#bundle;
    const last = parts.at(-1);
    if (nextPart && parts.length > 1 && last?.size === parts[0]?.size) return missingParts(name, [nextPart]);
    const orMissing = nextPart && parts.length === 1 ? `part ${nextPart} is missing, or ` : "";
    return new VaultError("input", `${last?.file}: ${orMissing}the bundle is truncated, ${where}`, {
      hint: COPY_AGAIN,
    });
  }

  /**
   * The error for bad bytes in this range. Parts have no identifier, so a part of another bundle looks like damage too.
   */
  damaged(what: string, start: number, end = this.position): VaultError {
    const { name, parts } = this.#bundle;
    const [first, last] = [start, Math.max(start, end - 1)].map((at) => {
      const part = parts[Math.floor(at / (parts[0]?.size || 1))] ?? parts.at(-1);
      return basename(part?.file ?? name);
    });
    const suspect = first === last ? first : `one of ${first} to ${last}`;
    const hint =
      parts.length > 1 ? `Copy the parts again: ${suspect} is damaged or belongs to another bundle.` : COPY_AGAIN;
    return new VaultError("input", `${name}: the bundle is damaged: ${what}`, { hint });
  }

  #fill(): void {
    for (let part = this.#bundle.parts[this.#part]; part; part = this.#bundle.parts[++this.#part]) {
      const count = this.#read(part.file);
      if (count > 0) {
        this.#unread = this.#buffer.subarray(0, count);
        this.#onBytes?.(count);
        return;
      }
      this.close();
    }
    throw this.truncated();
  }

  #read(file: string): number {
    try {
      this.#fd ??= openSync(file, "r");
      return readSync(this.#fd, this.#buffer);
    } catch (error) {
      if (errorCode(error) !== "EIO") throw error;
      throw new VaultError("input", `${file}: the drive cannot read it`, { hint: COPY_AGAIN, cause: error });
    }
  }
}
