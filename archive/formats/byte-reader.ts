import { explain } from "../../core/error.ts";
import { ArchiveError } from "./archive-error.ts";
import { describeLimit, MAX_RECORD_BYTES } from "./limits.ts";

/**
 * Reads a stream by byte counts or up to a delimiter. The slices that it returns stay valid. If the stream fails (a
 * truncated gzip, for example), it first returns every byte before the failure, and then throws an `ArchiveError`.
 */
export class ByteReader {
  readonly file: string;
  /** How many bytes have been consumed. */
  offset = 0;
  readonly #chunks: AsyncIterator<Buffer>;
  #buffered: Buffer = Buffer.alloc(0);
  #ended = false;
  #failure: unknown;

  constructor(input: AsyncIterable<Buffer>, file: string) {
    this.#chunks = input[Symbol.asyncIterator]();
    this.file = file;
  }

  /** Whether all bytes have been consumed. Throws if the stream ended with an error. */
  async atEnd(): Promise<boolean> {
    if ((await this.peek(1)).length > 0) return false;
    if (this.#failure) throw this.truncated();
    return true;
  }

  /** The next bytes, without consuming them. Returns at least `count` bytes, unless the stream ends first. */
  async peek(count: number): Promise<Buffer> {
    let length = this.#buffered.length;
    const pieces = length > 0 ? [this.#buffered] : [];
    while (length < count && !this.#ended) {
      const piece = await this.#pull();
      if (piece.length > 0) pieces.push(piece);
      length += piece.length;
    }
    this.#buffered = pieces.length > 1 ? Buffer.concat(pieces, length) : (pieces[0] ?? this.#buffered);
    return this.#buffered;
  }

  /** Reads exactly `count` bytes. An error reports the offset `start`, which should be the start of the record. */
  async read(count: number, start = this.offset): Promise<Buffer> {
    if (count > MAX_RECORD_BYTES) throw this.tooLarge(start);
    if (this.#buffered.length < count && (await this.peek(count)).length < count) throw this.truncated(start);
    return this.take(count);
  }

  /** Streams exactly `count` bytes without keeping them, so the block may have any size. */
  async *pieces(count: number, start = this.offset): AsyncGenerator<Buffer> {
    for (let left = count; left > 0; ) {
      const { length } = await this.peek(1);
      if (length === 0) throw this.truncated(start);
      const piece = this.take(Math.min(left, length));
      left -= piece.length;
      yield piece;
    }
  }

  async skip(count: number, start = this.offset): Promise<void> {
    for await (const _ of this.pieces(count, start));
  }

  /** Reads through the next `delimiter`. If it is not within `limit` bytes, consumes nothing and returns undefined. */
  async readThrough(delimiter: string, limit: number, start = this.offset): Promise<Buffer | undefined> {
    for (let wanted = 1; ; ) {
      const ahead = await this.peek(wanted);
      const at = ahead.subarray(0, limit).indexOf(delimiter, 0, "latin1");
      if (at >= 0) return this.take(at + delimiter.length);
      if (ahead.length >= limit) return undefined;
      if (ahead.length < wanted) throw this.truncated(start);
      wanted = Math.min(limit, ahead.length * 2);
    }
  }

  /** Yields the remaining bytes and then throws the stream's error, if any, so that another reader can take over. */
  async *rest(): AsyncGenerator<Buffer> {
    for (let ahead = await this.peek(1); ahead.length > 0; ahead = await this.peek(1)) yield this.take(ahead.length);
    if (this.#failure) throw this.#failure;
  }

  /** The stream's error, if it has failed. */
  get failure(): unknown {
    return this.#failure;
  }

  /** Consumes bytes that `peek` has returned. */
  take(count: number): Buffer {
    const taken = this.#buffered.subarray(0, count);
    this.#buffered = this.#buffered.subarray(taken.length);
    this.offset += taken.length;
    return taken;
  }

  /** The error for malformed data. */
  error(what: string, start = this.offset): ArchiveError {
    return new ArchiveError(this.file, start, what);
  }

  /** The error for a stream that ended or failed inside the record at `start`. */
  truncated(start = this.offset): ArchiveError {
    const what = this.#failure ? explain(this.#failure) : "the file ends inside a record";
    return new ArchiveError(this.file, start, what, { cause: this.#failure });
  }

  tooLarge(start = this.offset): ArchiveError {
    return this.error(`a record is larger than ${describeLimit(MAX_RECORD_BYTES)}`, start);
  }

  async #pull(): Promise<Buffer> {
    try {
      const next = await this.#chunks.next();
      if (!next.done) return next.value;
    } catch (error) {
      this.#failure = error;
    }
    this.#ended = true;
    return Buffer.alloc(0);
  }
}
