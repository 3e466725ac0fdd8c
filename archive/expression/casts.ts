import { isUtf8 } from "node:buffer";
import { isNumber, type Value, ValueError, wrongType } from "./value.ts";

const DIGITS = String.raw`\d+(?:_\d+)*`;
const INTEGER = new RegExp(`^[+-]?${DIGITS}$`);
const DECIMAL = new RegExp(String.raw`^[+-]?(?:${DIGITS}(?:\.(?:${DIGITS})?)?|\.${DIGITS})(?:e[+-]?${DIGITS})?$`, "i");

export function toText(value: Value): string {
  if (typeof value === "string") return value;
  if (typeof value === "boolean") return value ? "True" : "False";
  if (isNumber(value)) return String(value).replace("Infinity", "inf").replace("NaN", "nan");
  if (!Buffer.isBuffer(value)) throw wrongType("text, bytes, a number or a boolean", value);
  if (!isUtf8(value)) throw new ValueError("the bytes are not UTF-8");
  return value.toString();
}

export function toBytes(value: Value): Buffer {
  const given = textOrBytes(value);
  return typeof given === "string" ? Buffer.from(given) : given;
}

export function toInteger(value: Value): number | bigint {
  if (typeof value === "number" && Number.isFinite(value)) return Math.trunc(value);
  if (typeof value === "boolean") return Number(value);
  const text = toText(value).trim();
  if (!INTEGER.test(text)) throw new ValueError(`${excerpt(text)} is not a whole number`);
  const exact = BigInt(text.replaceAll("_", ""));
  return Number.isSafeInteger(Number(exact)) ? Number(exact) : exact;
}

export function toFloat(value: Value): number {
  if (isNumber(value) || typeof value === "boolean") return Number(value);
  const text = toText(value).trim();
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (/^[+-]?nan$/i.test(text)) return Number.NaN;
  if (!DECIMAL.test(text)) throw new ValueError(`${excerpt(text)} is not a number`);
  return Number(text.replaceAll("_", ""));
}

export function textOrBytes(value: Value): string | Buffer {
  if (typeof value === "string" || Buffer.isBuffer(value)) return value;
  throw wrongType("text or bytes", value);
}

export function toList(value: Value): Value[] {
  if (Array.isArray(value)) return value;
  throw wrongType("a list", value);
}

/**
 * Compares `value` with `word`, read as the same type. Returns a negative number, 0, a positive number, or NaN if they
 * have no order.
 */
export function compare(value: Value, word: string): number {
  if (typeof value === "boolean") return Number(value) - Number(!/^(false|0|)$/i.test(word));
  if (isNumber(value)) {
    const other = INTEGER.test(word) ? toInteger(word) : toFloat(word);
    if (value < other) return -1;
    if (value > other) return 1;
    return value <= other ? 0 : Number.NaN;
  }
  if (typeof value !== "string" && !Buffer.isBuffer(value))
    throw wrongType("text, bytes, a number or a boolean", value);
  // Comparing UTF-8 bytes sorts by code point, as Python does. JavaScript would sort by UTF-16 code unit.
  return Buffer.compare(toBytes(value), Buffer.from(word));
}

function excerpt(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text);
}
