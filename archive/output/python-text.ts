// Values as Python's `str`, `repr` and `ascii` write them, which is what `%s`, `%r` and `%a` give.
import { toText } from "../expression/casts.ts";
import type { Value } from "../expression/value.ts";

const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t", "\\": "\\\\", "'": "\\'" };

export function strOf(value: Value): string {
  return typeof value === "string" ? value : reprOf(value);
}

export function reprOf(value: Value): string {
  if (value === null) return "None";
  if (typeof value === "string") return quoted(value);
  if (Buffer.isBuffer(value)) return `b${toAscii(quoted(value.toString("latin1")))}`;
  if (Array.isArray(value)) return `[${value.map(reprOf).join(", ")}]`;
  if (typeof value !== "object") return toText(value);
  const pairs = Object.entries(value).map(([key, item]) => `${quoted(key)}: ${reprOf(item)}`);
  return `{${pairs.join(", ")}}`;
}

export function toAscii(text: string): string {
  return text.replace(/\P{ASCII}/gu, escapeCode);
}

function quoted(text: string): string {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'";
  const unsafe = quote === "'" ? /(?! )[\p{C}\p{Z}\\']/gu : /(?! )[\p{C}\p{Z}\\]/gu;
  return quote + text.replace(unsafe, (character) => ESCAPES[character] ?? escapeCode(character)) + quote;
}

function escapeCode(character: string): string {
  const hex = (character.codePointAt(0) as number).toString(16);
  if (hex.length > 4) return `\\U${hex.padStart(8, "0")}`;
  return hex.length > 2 ? `\\u${hex.padStart(4, "0")}` : `\\x${hex.padStart(2, "0")}`;
}
