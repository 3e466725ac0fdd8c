import { hash } from "node:crypto";
import { deflateRawSync } from "node:zlib";
import { decompressSync } from "../../../core/decompress/zlib.ts";

const BATCH_CHARACTERS = 1024 * 1024;

/** Collects the text of SHA256SUMS. It is kept compressed, since it reaches 150 MB for a million members. */
export class Sums {
  /** The size of the whole text, in bytes. */
  size = 0;
  readonly #batches: Buffer[] = [];
  readonly #names = new Set<string>();
  #text = "";

  /** Notes a member's name. False if an earlier member had it. */
  claim(name: string): boolean {
    const before = this.#names.size;
    return this.#names.add(hash("sha256", name, "buffer").toString("latin1", 0, 16)).size > before;
  }

  add(name: string, sha256: string): void {
    const line = `${sha256}  ${name}\n`;
    this.size += Buffer.byteLength(line);
    this.#text += line;
    if (this.#text.length < BATCH_CHARACTERS) return;
    this.#batches.push(deflateRawSync(this.#text, { level: 1 }));
    this.#text = "";
  }

  /** The text, in pieces of whole lines. */
  *batches(): Generator<Buffer> {
    for (const batch of this.#batches) yield decompressSync("deflate-raw", batch, { maxBytes: this.size });
    yield Buffer.from(this.#text);
  }
}
