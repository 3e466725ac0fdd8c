// Text is measured in code points, bytes in bytes, and lists in elements.
import { textOrBytes } from "./casts.ts";
import { type Value, wrongType } from "./value.ts";

const ELLIPSIS = "...";
const SURROGATE = /[\ud800-\udfff]/;

export function lengthOf(value: Value): number {
  const items = sequence(value);
  if (typeof items !== "string" || !SURROGATE.test(items)) return items.length;
  let count = 0;
  for (const _ of items) count++;
  return count;
}

export function slice(value: Value, start: number, end?: number): Value {
  const items = sequence(value);
  if (Buffer.isBuffer(items)) return items.subarray(start, end);
  if (typeof items === "string" && SURROGATE.test(items)) return [...items].slice(start, end).join("");
  return items.slice(start, end);
}

export function abbreviate(value: Value, limit: number): Value {
  const length = lengthOf(value);
  if (length <= limit) return value;
  const kept = Math.max(0, limit - ELLIPSIS.length);
  const head = slice(textOrBytes(value), 0, Math.ceil(kept / 2));
  return concatenate(head, ELLIPSIS, slice(value, length - Math.floor(kept / 2)));
}

/** The result is bytes if any of the values is bytes. */
export function concatenate(...values: Value[]): Value {
  const pieces = values.map(textOrBytes);
  return pieces.some(Buffer.isBuffer) ? Buffer.concat(pieces.map((piece) => Buffer.from(piece))) : pieces.join("");
}

export function replaceAll(value: Value, old: string, replacement: string): Value {
  const given = textOrBytes(value);
  if (typeof given === "string") return replaceText(given, old, replacement);
  const asBytes = (text: string): string => Buffer.from(text).toString("latin1");
  return Buffer.from(replaceText(given.toString("latin1"), asBytes(old), asBytes(replacement)), "latin1");
}

function replaceText(text: string, old: string, replacement: string): string {
  return (old === "" ? ["", ...text, ""] : text.split(old)).join(replacement);
}

function sequence(value: Value): string | Buffer | Value[] {
  if (typeof value === "string" || Buffer.isBuffer(value) || Array.isArray(value)) return value;
  throw wrongType("text, bytes or a list", value);
}
