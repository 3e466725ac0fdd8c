// A CBOR decoder (RFC 8949). Existing libraries copy byte strings, decode text eagerly, and cannot report how much of a
// truncated item is missing.
import { isUtf8 } from "node:buffer";
import { formatCount } from "../../core/units.ts";
import type { Datum } from "../capture.ts";
import { MAX_DEPTH, MAX_RECORD_VALUES } from "./limits.ts";

const MAX_INTEGER_BYTES = 1024;

export const Major = { unsigned: 0, negative: 1, bytes: 2, text: 3, list: 4, map: 5, tag: 6, simple: 7 } as const;
const INDEFINITE = 31;
const BREAK = 0xff;
const SIMPLE_VALUES: Record<number, Datum> = { 20: false, 21: true, 22: null, 23: null };

/**
 * Thrown when an item needs more bytes. It is not an `Error`, since it happens in every chunk and a stack trace is
 * slow.
 */
export class Incomplete {
  /** The item's minimum length in bytes. */
  readonly length: number;

  constructor(length: number) {
    this.length = length;
  }
}

export class Malformed extends Error {}

/** Decodes one item from the start of a buffer, part by part. Byte strings are slices of that buffer. */
export class CborCursor {
  at = 0;
  readonly #bytes: Buffer;
  #values = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /** The major type of the next item. */
  get major(): number {
    return this.#peek() >> 5;
  }

  /** Starts reading a list. Call the returned function before each element: it says whether there is another. */
  enter(): () => boolean {
    const info = this.#head() & 31;
    if (info === INDEFINITE) return () => !this.#takeBreak();
    let left = Number(this.#argument(info));
    if (left > MAX_RECORD_VALUES) throw tooManyValues();
    return () => left-- > 0;
  }

  /** The bytes of a byte string or a text string. */
  raw(): Buffer {
    const head = this.#head();
    if ((head & 31) !== INDEFINITE) return this.#take(Number(this.#argument(head & 31)));
    const pieces: Buffer[] = [];
    while (!this.#takeBreak()) {
      if (this.major !== head >> 5 || (this.#peek() & 31) === INDEFINITE)
        throw new Malformed("a CBOR string is not valid");
      pieces.push(this.raw());
    }
    return Buffer.concat(pieces);
  }

  value(depth = 0): Datum {
    if (depth > MAX_DEPTH) throw new Malformed(`values are nested deeper than the limit of ${MAX_DEPTH}`);
    const { major } = this;
    if (major === Major.bytes) return this.raw();
    if (major === Major.text) return textOrBytes(this.raw());
    if (major === Major.list) {
      const list: Datum[] = [];
      for (const more = this.enter(); more(); ) list.push(this.value(depth + 1));
      return list;
    }
    if (major === Major.map) {
      const entries: [string, Datum][] = [];
      for (const more = this.enter(); more(); ) entries.push([keyOf(this.value(depth + 1)), this.value(depth + 1)]);
      return Object.fromEntries(entries);
    }
    const info = this.#head() & 31;
    if (major === Major.simple) return this.#simple(info);
    const argument = this.#argument(info);
    if (major === Major.tag) return tagged(argument, this.value(depth + 1));
    return major === Major.unsigned ? argument : narrow(-1n - BigInt(argument));
  }

  #simple(info: number): Datum {
    if (info === 25) return halfFloat(this.#take(2).readUInt16BE());
    if (info === 26) return this.#take(4).readFloatBE();
    if (info === 27) return this.#take(8).readDoubleBE();
    const value = SIMPLE_VALUES[info];
    if (value === undefined) throw new Malformed("a CBOR value has an unknown type");
    return value;
  }

  #argument(info: number): number | bigint {
    if (info < 24) return info;
    if (info > 27) throw new Malformed("a CBOR length is not valid");
    const size = 1 << (info - 24);
    const at = this.#advance(size);
    return size < 8 ? this.#bytes.readUIntBE(at, size) : narrow(this.#bytes.readBigUInt64BE(at));
  }

  #head(): number {
    if (++this.#values > MAX_RECORD_VALUES) throw tooManyValues();
    const head = this.#peek();
    this.at++;
    return head;
  }

  #takeBreak(): boolean {
    if (this.#peek() !== BREAK) return false;
    this.at++;
    return true;
  }

  #peek(): number {
    const byte = this.#bytes[this.at];
    if (byte === undefined) throw new Incomplete(this.at + 1);
    return byte;
  }

  #take(count: number): Buffer {
    return this.#bytes.subarray(this.#advance(count), this.at);
  }

  #advance(count: number): number {
    if (this.at + count > this.#bytes.length) throw new Incomplete(this.at + count);
    this.at += count;
    return this.at - count;
  }
}

/** A text string that is not valid UTF-8 stays bytes, so that nothing is lost. */
export function textOrBytes(bytes: Buffer): string | Buffer {
  const text = bytes.toString();
  return text.includes("\ufffd") && !isUtf8(bytes) ? bytes : text;
}

function keyOf(value: Datum): string {
  if (typeof value === "object" && value !== null && !Buffer.isBuffer(value))
    throw new Malformed("a map's key is not text");
  return String(value);
}

/** Tags 2 and 3 are big integers. Other tags only describe their value, so they are ignored. */
function tagged(tag: number | bigint, value: Datum): Datum {
  if ((tag !== 2 && tag !== 3) || !Buffer.isBuffer(value)) return value;
  if (value.length > MAX_INTEGER_BYTES)
    throw new Malformed(`an integer is longer than the limit of ${formatCount(MAX_INTEGER_BYTES, "byte")}`);
  const magnitude = BigInt(`0x0${value.toString("hex")}`);
  return narrow(tag === 2 ? magnitude : -1n - magnitude);
}

function narrow(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function halfFloat(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

function tooManyValues(): Malformed {
  return new Malformed(`a record has more values than the limit of ${MAX_RECORD_VALUES}`);
}
