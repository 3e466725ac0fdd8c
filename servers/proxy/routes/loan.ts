import { pipeline, Readable } from "node:stream";
import { compressionOf, createDecompressor } from "../../../core/decompress/zlib.ts";
import { explain } from "../../../core/error.ts";
import { formatSize } from "../../../core/units.ts";
import { encodingOf, isGzipFile } from "../../../vault/content-encoding.ts";
import type { Share } from "../../memory-pool.ts";
import { heldShare } from "../rewrite/hold-body.ts";

/** A body that a route may read, decoded. What it reads is kept, up to a limit, so that the body can still go on as it came. */
export class Loan {
  readonly headers: Headers;
  readonly #body: Readable;
  readonly #codings: string[];
  readonly #limit: number;
  #raw: AsyncIterator<Buffer> | undefined;
  #decoded: AsyncIterator<Buffer> | undefined;
  #reading: Promise<unknown> | undefined;
  #kept: Buffer[] | undefined = [];
  /** How much has been read, as it came and decoded. The larger counts as held. */
  readonly #sizes = { raw: 0, decoded: 0 };
  readonly #share: Share;
  #crowdedOut: Error | undefined;
  #reclaimed: Readable | undefined;

  constructor(body: Readable, headers: Headers, url: URL, limit: number) {
    const named = Object.fromEntries(headers);
    const encoding = encodingOf(named);
    this.headers = headers;
    this.#body = body;
    this.#codings = !encoding || (encoding === "gzip" && isGzipFile([url], named)) ? [] : encoding.split(", ");
    this.#limit = limit;
    this.#share = heldShare(limit, (error) => {
      this.#crowdedOut = new Error(explain(error));
      this.#kept = undefined;
      for (const stream of [this.#reclaimed, body]) stream?.on("error", () => {}).destroy(error);
    });
  }

  get isDecoded(): boolean {
    return this.#codings.length > 0;
  }

  async read(): Promise<Uint8Array | undefined> {
    this.#decoded ??= this.#decode();
    const { done, value } = await this.#decoded.next();
    if (!done) this.#count("decoded", value.length);
    if (this.#crowdedOut) throw this.#crowdedOut;
    // A copy, since a view would take all of its buffer across.
    return done ? undefined : new Uint8Array(value);
  }

  /** The body from its first byte, as it came. */
  reclaim(): Readable {
    const [raw, kept] = [this.#raw, this.#kept];
    if (this.#crowdedOut) throw this.#crowdedOut;
    if (!kept) {
      throw new Error(
        `it read over ${formatSize(this.#limit)} of a body that was to go on. Return a new body, or raise --stream`,
      );
    }
    this.#reclaimed = raw
      ? Readable.from(replay(this.#reading, kept, raw), { objectMode: false }).once("close", () => this.destroy())
      : this.#body;
    return this.#reclaimed;
  }

  /** For a body that will not be reclaimed. */
  stopKeeping(): void {
    if (this.#reclaimed) return;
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
    while (!this.#reclaimed) {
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
    throw new Error("the body has gone on already");
  }

  #keep(chunk: Buffer): void {
    this.#kept?.push(chunk);
    if (this.#sizes.raw + chunk.length > this.#limit) this.stopKeeping();
    this.#count("raw", chunk.length);
  }

  #count(form: "raw" | "decoded", bytes: number): void {
    // Past the limit a route can only stream.
    const held = (): number => Math.min(this.#limit, Math.max(this.#sizes.raw, this.#sizes.decoded));
    const before = held();
    this.#sizes[form] += bytes;
    this.#share.grow(held() - before);
  }
}

async function* replay(reading: unknown, kept: Buffer[], raw: AsyncIterator<Buffer>): AsyncGenerator<Buffer> {
  // A read that is under way adds to `kept`.
  await reading;
  yield* kept.splice(0);
  yield* { [Symbol.asyncIterator]: () => raw };
}
