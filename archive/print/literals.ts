// Values as source text, in Python and in JSON.
import { toText } from "../expression/casts.ts";
import type { Value } from "../expression/value.ts";

type Scalar = null | boolean | number | bigint | string | Buffer;

const WIDTH = 80;
const NAMED: Record<string, string> = { "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t" };
const BYTE_ESCAPES = Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return /[ -[\]-~]/.test(character) ? character : escapeCharacter(character);
});

/** A literal that `ast.literal_eval` can read. */
export function pythonLiteral(value: Value, indent = ""): string {
  return layOut(value, pythonScalar, indent);
}

/** Like `pythonLiteral`, but always on one line, as `repr` writes it. */
export function pythonLine(value: Value): string {
  return layOut(value, pythonScalar, "", Number.POSITIVE_INFINITY);
}

/** Bytes become text, with U+FFFD for invalid UTF-8. */
export function jsonLiteral(value: Value, indent = ""): string {
  return layOut(value, jsonScalar, indent);
}

/** Text and bytes are printed unchanged, and other values as Python writes them. */
export function rawValue(value: Value): string | Buffer {
  return typeof value === "string" || Buffer.isBuffer(value) ? value : pythonLiteral(value);
}

/** In ASCII, with Python's escapes and without quotes. */
export function escapeBytes(bytes: Buffer): string {
  const parts: string[] = [];
  for (let at = 0; at < bytes.length; at += 65_536) {
    parts.push(Array.from(bytes.subarray(at, at + 65_536), (byte) => BYTE_ESCAPES[byte]).join(""));
  }
  return parts.join("");
}

/** Writes a value on one line if it fits, and otherwise one element on each line. */
function layOut(value: Value, scalar: (value: Scalar) => string, indent: string, maxWidth = WIDTH): string {
  if (value === null || typeof value !== "object" || Buffer.isBuffer(value)) return scalar(value);
  const inner = `${indent}  `;
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const items = Array.isArray(value)
    ? value.map((element) => layOut(element, scalar, inner, maxWidth))
    : Object.entries(value).map(([key, element]) => `${scalar(key)}: ${layOut(element, scalar, inner, maxWidth)}`);
  const width = items.reduce((sum, item) => sum + item.length + 2, indent.length);
  if (width <= maxWidth || items.length === 0) return `${open}${items.join(", ")}${close}`;
  return `${open}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${close}`;
}

function jsonScalar(value: Scalar): string {
  return typeof value === "bigint" ? String(value) : JSON.stringify(Buffer.isBuffer(value) ? value.toString() : value);
}

function pythonScalar(value: Scalar): string {
  if (value === null) return "None";
  if (Buffer.isBuffer(value)) return `b${quote(escapeBytes(value))}`;
  return typeof value === "string" ? quote(value.replace(/(?! )[\\\p{C}\p{Z}]/gu, escapeCharacter)) : toText(value);
}

function quote(escaped: string): string {
  return escaped.includes("'") && !escaped.includes('"') ? `"${escaped}"` : `'${escaped.replaceAll("'", "\\'")}'`;
}

export function escapeCharacter(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  const [letter, digits] = code < 0x100 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
  return NAMED[character] ?? `\\${letter}${code.toString(16).padStart(digits, "0")}`;
}
