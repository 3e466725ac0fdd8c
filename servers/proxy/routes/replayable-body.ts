import { pipeline, Readable } from "node:stream";
import { compressionOf, createDecompressor } from "../../../core/decompress/zlib.ts";
import { explain } from "../../../core/error.ts";
import { formatSize } from "../../../core/units.ts";
import { encodingOf, isGzipFile } from "../../../vault/content-encoding.ts";
import type { Share } from "../../memory-pool.ts";
import { bufferShare } from "../rewrite/buffer-body.ts";

/**
 * A body that a route may read in decoded form. The raw bytes are kept, up to a limit, so that the body can still be
 * forwarded unchanged.
 */
export class ReplayableBody {
  readonly headers: Headers;
  readonly #body: Readable;
  readonly #codings: string[];
  readonly #limit: number;
  #raw: AsyncIterator<Buffer> | undefined;
  #decoded: AsyncIterator<Buffer> | undefined;
  #reading: Promise<unknown> | undefined;
  #kept: Buffer[] | undefined = [];
  /** The bytes read so far, raw and decoded. The larger number counts toward the memory limit. */
  readonly #sizes = { raw: 0, decoded: 0 };
  readonly #share: Share;
  #evictionError: Error | undefined;
  #replayed: Readable | undefined;

  constructor(body: Readable, headers: Headers, url: URL, limit: number) {
    const named = Object.fromEntries(headers);
    const encoding = encodingOf(named);
    this.headers = headers;
    this.#body = body;
    this.#codings = !encoding || (encoding === "gzip" && isGzipFile([url], named)) ? [] : encoding.split(", ");
    this.#limit = limit;
    this.#share = bufferShare(limit, (error) => {
      this.#evictionError = new Error(explain(error));
      this.#kept = undefined;
      for (const stream of [this.#replayed, body]) stream?.on("error", () => {}).destroy(error);
    });
  }

  get isDecoded(): boolean {
    return this.#codings.length > 0;
  }

  async read(): Promise<Uint8Array | undefined> {
    this.#decoded ??= this.#decode();
    const { done, value } = await this.#decoded.next();
    if (!done) this.#count("decoded", value.length);
    if (this.#evictionError) throw this.#evictionError;
    // Copy it, because posting a view to another thread would send its entire underlying buffer.
    return done ? undefined : new Uint8Array(value);
  }

  /** Returns the original body from its first byte. */
  replay(): Readable {
    const [raw, kept] = [this.#raw, this.#kept];
    if (this.#evictionError) throw this.#evictionError;
    if (!kept) {
      throw new Error(
        `the route read over ${formatSize(this.#limit)} of the body, so it cannot be forwarded. Return a new body, or raise --stream`,
      );
    }
    this.#replayed = raw
      ? Readable.from(replayChunks(this.#reading, kept, raw), { objectMode: false }).once("close", () => this.destroy())
      : this.#body;
    return this.#replayed;
  }

  /** Frees the kept bytes of a body that will not be replayed. */
  stopKeeping(): void {
    if (this.#replayed) return;
    this.#kept = undefined;
    this.#share.release();
  }

  destroy(): void {
    this.#share.release();
    this.#body.destroy();
  }

  #decode(): AsyncIterator<Buffer> {
    let chunks: AsyncIterable<Buffer> = this.#keeping();
    for (const coding of this.#codings.toReversed()) {
      const compression = compressionOf(coding);
      if (!compression) throw new Error(`a body in the encoding ${coding} cannot be read`);
      chunks = pipeline(Readable.from(chunks, { objectMode: false }), createDecompressor(compression), () => {});
    }
    return chunks[Symbol.asyncIterator]();
  }

  async *#keeping(): AsyncGenerator<Buffer> {
    while (!this.#replayed) {
      this.#raw ??= this.#body[Symbol.asyncIterator]();
      const reading = this.#raw.next().then((step) => {
        if (!step.done) this.#keep(step.value);
        return step;
      });
      this.#reading = reading;
      const { done, value } = await reading;
      if (done) return;
      yield value;
    }
    throw new Error("the body has already been forwarded");
  }

  #keep(chunk: Buffer): void {
    this.#kept?.push(chunk);
    if (this.#sizes.raw + chunk.length > this.#limit) this.stopKeeping();
    this.#count("raw", chunk.length);
  }

  #count(form: "raw" | "decoded", bytes: number): void {
    // Above the limit a route can only stream, so further bytes are not counted.
    const counted = (): number => Math.min(this.#limit, Math.max(this.#sizes.raw, this.#sizes.decoded));
    const before = counted();
    this.#sizes[form] += bytes;
    this.#share.grow(counted() - before);
  }
}

async function* replayChunks(reading: unknown, kept: Buffer[], raw: AsyncIterator<Buffer>): AsyncGenerator<Buffer> {
  // A read that is still in progress adds to `kept`.
  await reading;
  yield* kept.splice(0);
  yield* { [Symbol.asyncIterator]: () => raw };
}
