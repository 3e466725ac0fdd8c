import type { Datum } from "../capture.ts";
import { Major } from "./cbor-cursor.ts";

/** Uses definite lengths and the shortest heads, so that equal values give equal bytes. */
export function encodeCbor(value: Datum): Buffer {
  const pieces: Buffer[] = [];
  write(value, pieces);
  return Buffer.concat(pieces);
}

function write(value: Datum, pieces: Buffer[]): void {
  if (value === null) pieces.push(Buffer.of(0xf6));
  else if (typeof value === "boolean") pieces.push(Buffer.of(value ? 0xf5 : 0xf4));
  else if (typeof value === "bigint") pieces.push(...integer(value));
  else if (typeof value === "number") {
    pieces.push(...(Number.isSafeInteger(value) && !Object.is(value, -0) ? integer(BigInt(value)) : [float(value)]));
  } else if (typeof value === "string") pieces.push(head(Major.text, Buffer.byteLength(value)), Buffer.from(value));
  else if (Buffer.isBuffer(value)) pieces.push(head(Major.bytes, value.length), value);
  else if (Array.isArray(value)) {
    pieces.push(head(Major.list, value.length));
    for (const element of value) write(element, pieces);
  } else {
    const entries = Object.entries(value);
    pieces.push(head(Major.map, entries.length));
    for (const entry of entries) for (const part of entry) write(part, pieces);
  }
}

function integer(value: bigint): Buffer[] {
  const magnitude = value < 0n ? -1n - value : value;
  if (magnitude < 2n ** 64n) return [head(value < 0n ? Major.negative : Major.unsigned, magnitude)];
  const hex = magnitude.toString(16);
  const bytes = Buffer.from(hex.length % 2 ? `0${hex}` : hex, "hex");
  return [head(Major.tag, value < 0n ? 3 : 2), head(Major.bytes, bytes.length), bytes];
}

function float(value: number): Buffer {
  const bytes = Buffer.alloc(9, 0xfb);
  bytes.writeDoubleBE(value, 1);
  return bytes;
}

function head(major: number, argument: number | bigint): Buffer {
  if (argument < 24) return Buffer.of((major << 5) | Number(argument));
  const size = argument < 2 ** 8 ? 1 : argument < 2 ** 16 ? 2 : argument < 2 ** 32 ? 4 : 8;
  const bytes = Buffer.alloc(1 + size, (major << 5) | (24 + Math.log2(size)));
  if (size === 8) bytes.writeBigUInt64BE(BigInt(argument), 1);
  else bytes.writeUIntBE(Number(argument), 1, size);
  return bytes;
}
