import { isUtf8 } from "node:buffer";
import { VaultError } from "./error.ts";

/** Both count from 1. */
export interface Position {
  line: number;
  column: number;
}

export const START: Position = { line: 1, column: 1 };

/** An error at a position in a text. The caller adds the file's name to the message. */
export class TextError extends VaultError {
  readonly position: Position;

  constructor(position: Position, message: string, hint: string) {
    super("input", message, { hint });
    this.position = position;
  }
}

type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

// The table of YAML 1.2, section 5.2: a byte-order mark, or the zero bytes of a first character that is ASCII.
const SIGNATURES: [firstBytes: RegExp, Encoding][] = [
  [/^0000(feff|00(?!00))/, "utf-32be"],
  [/^(fffe|(?!00)..00)0000/, "utf-32le"],
  [/^(feff|00(?!00))/, "utf-16be"],
  [/^(fffe|(?!00)..00)/, "utf-16le"],
];

/**
 * Decodes a text file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and converts line ends to `\n`. A
 * legacy code page is an error, because a wrong guess would change a URL.
 */
export function decodeText(bytes: Buffer): string {
  const encoding = textEncodingOf(bytes);
  return normalize(encoding === "utf-8" ? decodeUtf8(bytes) : decodeWide(bytes, encoding));
}

/** Detects a text's encoding from its first four bytes. */
export function textEncodingOf(bytes: Buffer): Encoding {
  const firstBytes = bytes.toString("hex", 0, 4);
  return SIGNATURES.find(([signature]) => signature.test(firstBytes))?.[1] ?? "utf-8";
}

/** The position of `offset` in text whose first line is `firstLine`. */
export function positionAt(text: string, offset: number, firstLine = 1): Position {
  let [line, start] = [firstLine, 0];
  for (let end = text.indexOf("\n"); end !== -1 && end < offset; end = text.indexOf("\n", start)) {
    line++;
    start = end + 1;
  }
  return { line, column: offset - start + 1 };
}

function normalize(text: string): string {
  // Files joined with cat each keep their byte-order mark, and DOS's `copy` ends its output with Ctrl-Z.
  const lines = text.replace(/\r\n?/g, "\n").replace(/^\uFEFF+/gm, "");
  return lines.endsWith("\x1a") ? lines.slice(0, -1) : lines;
}

function decodeUtf8(bytes: Buffer): string {
  const text = bytes.toString();
  if (isUtf8(bytes)) return text;
  const hint = "Save it as UTF-8: it may be in a legacy code page such as Windows-1252, or not be text at all.";
  throw new TextError(endOf(text.slice(0, text.indexOf("\uFFFD"))), "the file is not UTF-8", hint);
}

function decodeWide(bytes: Buffer, encoding: Exclude<Encoding, "utf-8">): string {
  const width = encoding.startsWith("utf-16") ? 2 : 4;
  const whole = bytes.subarray(0, bytes.length - (bytes.length % width));
  const swap = width === 2 ? "swap16" : "swap32";
  const littleEndian = encoding.endsWith("le") ? whole : Buffer.from(whole)[swap]();
  const text = (width === 2 ? littleEndian : utf32AsUtf16(littleEndian)).toString("utf16le");
  const loneSurrogate = text.search(/\p{Cs}/u);
  if (loneSurrogate === -1 && whole.length === bytes.length) return text;
  const position = endOf(loneSurrogate === -1 ? text : text.slice(0, loneSurrogate));
  const name = encoding.toUpperCase();
  throw new TextError(position, `the file starts as ${name}, but is cut off or damaged here`, "Save it as UTF-8.");
}

/** An invalid code point becomes a lone surrogate, which the caller then reports. */
function utf32AsUtf16(bytes: Buffer): Buffer {
  const units = Buffer.alloc(bytes.length);
  let end = 0;
  for (let at = 0; at < bytes.length; at += 4) {
    const code = bytes.readUInt32LE(at);
    if (code <= 0xffff) end = units.writeUInt16LE(code, end);
    else end += units.write(code <= 0x10ffff ? String.fromCodePoint(code) : "\ud800", end, "utf16le");
  }
  return units.subarray(0, end);
}

function endOf(text: string): Position {
  const lines = normalize(text);
  return positionAt(lines, lines.length);
}
