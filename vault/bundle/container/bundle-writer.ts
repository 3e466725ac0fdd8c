import { createHash, type KeyObject } from "node:crypto";
import { readSync } from "node:fs";
import { VaultError } from "../../../core/error.ts";
import { type Pause, takeTurns } from "../../../core/take-turns.ts";
import { findNameProblem, SIGNATURE, SUMS } from "./member-name.ts";
import { PartWriter } from "./part-writer.ts";
import { formatSignature } from "./signature.ts";
import { CHUNK_BYTES, type Watch } from "./streaming.ts";
import { Sums } from "./sums.ts";
import { BLOCK, encodeHeader, paddingOf } from "./tar-header.ts";

export interface WriterOptions extends Watch {
  /** The size of each part. With it the files are FILE.001 and so on, even if there is only one. */
  split?: number;
  /** From `readPrivateKey`. */
  key?: KeyObject;
}

export interface WrittenBundle {
  files: string[];
  bytes: number;
}

const ZEROS = Buffer.alloc(2 * BLOCK);

/**
 * Writes a bundle's tar. Add `manifest.json` first, await each call, and end with `finish`, or with `abort` after any
 * error. Until `finish`, an older bundle of the same name is untouched. Each `add…` gives the member's SHA-256 in hex.
 */
export class BundleWriter {
  readonly #out: PartWriter;
  readonly #options: WriterOptions;
  readonly #pause: Pause;
  readonly #sums = new Sums();
  readonly #buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  readonly #mtime = Math.floor(Date.now() / 1000);

  /** Throws at once if `to` cannot be written. */
  constructor(to: string, options: WriterOptions = {}) {
    this.#out = new PartWriter(to, options.split);
    this.#options = options;
    this.#pause = takeTurns(options.signal);
    for (const name of [SUMS, SIGNATURE]) this.#sums.claim(name);
  }

  addBuffer(name: string, content: Uint8Array | string): Promise<string> {
    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    return this.#add(name, bytes.length, [bytes]);
  }

  /** Adds the first `size` bytes of an open file, wherever its position is, and leaves it open. */
  addFile(name: string, fd: number, size: number): Promise<string> {
    return this.#add(name, size, this.#chunksOf(name, fd, size));
  }

  /**
   * Adds SHA256SUMS and the signature, then flushes and renames the files. Older parts of the same name are removed.
   */
  async finish(): Promise<WrittenBundle> {
    const { key } = this.#options;
    const sha256 = await this.#writeMember(SUMS, this.#sums.size, this.#sums.batches());
    const signature = key && formatSignature(sha256, key);
    if (signature) await this.#writeMember(SIGNATURE, signature.length, [signature]);
    this.#write(ZEROS);
    return { files: await this.#out.publish(), bytes: this.#out.bytes };
  }

  /** Removes everything that was written. After `finish` it does nothing, so it is safe in a `finally`. */
  abort(): void {
    this.#out.discard();
  }

  async #add(name: string, size: number, chunks: Iterable<Uint8Array>): Promise<string> {
    const problem = findNameProblem(name) ?? (this.#sums.claim(name) ? undefined : "is in the bundle already");
    if (problem) throw new VaultError("failed", `cannot pack ${name}: it ${problem}`);
    const sha256 = await this.#writeMember(name, size, chunks);
    this.#sums.add(name, sha256);
    return sha256;
  }

  async #writeMember(name: string, size: number, chunks: Iterable<Uint8Array>): Promise<string> {
    const hash = createHash("sha256");
    this.#write(encodeHeader(name, size, this.#mtime));
    for (const chunk of chunks) {
      hash.update(chunk);
      this.#write(chunk);
      await this.#pause();
    }
    this.#write(ZEROS.subarray(0, paddingOf(size)));
    return hash.digest("hex");
  }

  *#chunksOf(name: string, fd: number, size: number): Generator<Uint8Array> {
    for (let at = 0; at < size; ) {
      const count = readSync(fd, this.#buffer, 0, Math.min(CHUNK_BYTES, size - at), at);
      if (count === 0) {
        throw new VaultError("failed", `${name} ends after ${at} of its ${size} bytes`, {
          hint: 'Run "url-vault verify".',
        });
      }
      at += count;
      yield this.#buffer.subarray(0, count);
    }
  }

  #write(bytes: Uint8Array): void {
    this.#out.write(bytes);
    this.#options.onBytes?.(bytes.length);
  }
}
