// Reads a JSON document as a stream, so that only one of its values is parsed and in memory at a time.
import { constants, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { textEncodingOf } from "../../core/text.ts";
import { ArchiveError } from "./archive-error.ts";
import { ByteReader } from "./byte-reader.ts";
import { describeLimit, MAX_RECORD_VALUES } from "./limits.ts";

/** A value is parsed from one string, and this is the longest string that V8 allows. */
const MAX_VALUE_BYTES = Math.floor(constants.MAX_STRING_LENGTH / 2 ** 20) * 2 ** 20;
/** White space, the bytes of a byte-order mark, and the Ctrl-Z with which DOS ends a file. */
const WHITE_SPACE = new Set([0x20, 0x09, 0x0a, 0x0d, 0xef, 0xbb, 0xbf, 0x1a]);
const [QUOTE, BACKSLASH, COMMA] = [0x22, 0x5c, 0x2c];

/** A reader that gives the text as UTF-8, whichever Unicode encoding it was saved in. */
export function openJson(input: AsyncIterable<Buffer>, file: string): ByteReader {
  return new ByteReader(asUtf8(input), file);
}

/** The next character that is not white space, without consuming it. Empty at the end of the file. */
export async function nextCharacter(reader: ByteReader): Promise<string> {
  while (!(await reader.atEnd())) {
    const ahead = await reader.peek(1);
    const at = ahead.findIndex((byte) => !WHITE_SPACE.has(byte));
    reader.take(at < 0 ? ahead.length : at);
    if (at >= 0) return ahead.toString("latin1", at, at + 1);
  }
  return "";
}

/** Yields each key of a JSON object. The caller must then consume the value. */
export async function* keysIn(reader: ByteReader): AsyncGenerator<unknown> {
  for await (const _ of itemsIn(reader, "{", "}")) {
    const key = await readValue(reader);
    await expectCharacter(reader, ":");
    yield key;
  }
}

/** Yields the offset of each item of a JSON array. The caller must then consume the item. */
export async function* itemsIn(reader: ByteReader, open = "[", close = "]"): AsyncGenerator<number> {
  await expectCharacter(reader, open);
  while ((await nextCharacter(reader)) !== close) {
    yield reader.offset;
    if ((await nextCharacter(reader)) !== close) await expectCharacter(reader, ",");
  }
  reader.take(1);
}

export async function readValue(reader: ByteReader): Promise<unknown> {
  await nextCharacter(reader);
  const start = reader.offset;
  const scan: Scan = { depth: 0, values: 0, inString: false, escaped: false };
  const pieces: Buffer[] = [];
  for (let end = -1; end < 0; ) {
    const ahead = await reader.peek(1);
    if (ahead.length === 0) throw reader.truncated(start);
    end = findEnd(ahead, scan);
    pieces.push(reader.take(end < 0 ? ahead.length : end));
    if (reader.offset - start > MAX_VALUE_BYTES)
      throw reader.error(`an entry is larger than ${describeLimit(MAX_VALUE_BYTES)}`, start);
    if (scan.values > MAX_RECORD_VALUES) throw reader.error(`an entry has over ${MAX_RECORD_VALUES} values`, start);
  }
  const bytes = Buffer.concat(pieces);
  if (!isUtf8(bytes))
    throw new ArchiveError(reader.file, start, "the text is not UTF-8", {
      hint: "Export it again, or save it as UTF-8.",
    });
  try {
    return JSON.parse(bytes.toString());
  } catch {
    // The parser's message is not shown, because it quotes the text, which may contain a cookie.
    throw reader.error("this is not valid JSON", start);
  }
}

interface Scan {
  depth: number;
  values: number;
  inString: boolean;
  /** The previous chunk ended in a backslash. */
  escaped: boolean;
}

/** Where the value ends in this chunk, or -1. It only counts brackets, and `JSON.parse` checks the rest. */
function findEnd(bytes: Buffer, scan: Scan): number {
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (scan.escaped) scan.escaped = false;
    else if (scan.inString) {
      if (byte === BACKSLASH) scan.escaped = true;
      else if (byte === QUOTE) {
        scan.inString = false;
        if (scan.depth === 0) return at + 1;
      }
    } else if (byte === QUOTE) scan.inString = true;
    else if (byte === 0x7b || byte === 0x5b) {
      scan.depth++;
      scan.values++;
    } else if (byte === 0x7d || byte === 0x5d) {
      if (scan.depth === 0) return at;
      if (--scan.depth === 0) return at + 1;
    } else if (byte === COMMA) {
      if (scan.depth === 0) return at;
      scan.values++;
    }
  }
  return -1;
}

async function expectCharacter(reader: ByteReader, mark: string): Promise<void> {
  const found = await nextCharacter(reader);
  if (found !== mark)
    throw found ? reader.error(`this is not a valid HAR file: expected "${mark}"`) : reader.truncated();
  reader.take(1);
}

async function* asUtf8(input: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let start = Buffer.alloc(0);
  let convert: ((bytes: Buffer) => Buffer) | undefined;
  for await (const piece of input) {
    if (convert) yield convert(piece);
    else {
      start = Buffer.concat([start, piece]);
      if (start.length < 4) continue;
      convert = converterFor(textEncodingOf(start));
      yield convert(start);
    }
  }
  if (!convert) yield start;
}

function converterFor(encoding: ReturnType<typeof textEncodingOf>): (bytes: Buffer) => Buffer {
  if (encoding === "utf-8") return (bytes) => bytes;
  const decoder = iconv.getDecoder(encoding);
  let half = "";
  return (bytes) => {
    const text = half + decoder.write(bytes);
    // A chunk may end between the two halves of a surrogate pair.
    half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
    return Buffer.from(half ? text.slice(0, -1) : text);
  };
}
