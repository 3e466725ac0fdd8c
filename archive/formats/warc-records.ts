// The records of a WARC file (ISO 28500), and the HTTP messages in them.
import type { Header } from "../capture.ts";
import type { ByteReader } from "./byte-reader.ts";
import { countOf, parseAt, timeOfDate } from "./fields.ts";

export interface WarcHead {
  /** By lower-case name. `WARC-Concurrent-To` may repeat, and has its values joined by spaces. */
  fields: Map<string, string>;
  type: string;
  /** Empty if the record has no URL. */
  url: string;
}

export interface WarcRecord extends WarcHead {
  time: number;
  /** Empty if the caller did not ask for this record's block. */
  block: Buffer;
}

export interface HttpMessage {
  firstLine: string;
  headers: Header[];
  /** Undefined if the block ends inside the headers. */
  body: Buffer | undefined;
}

/** The limit for a record's fields, and for a message's headers. */
const MAX_HEAD_BYTES = 1024 * 1024;

/** Yields every record. The block of a record that is not `wanted` is skipped, and may have any size. */
export async function* readRecords(
  reader: ByteReader,
  wanted: (head: WarcHead) => boolean,
): AsyncGenerator<WarcRecord> {
  while (await skipLineEnds(reader)) {
    const start = reader.offset;
    const fields = await readFields(reader);
    const head = {
      fields,
      type: fields.get("warc-type")?.toLowerCase() ?? "",
      url: uriOf(fields.get("warc-target-uri")),
    };
    const length = parseAt(reader, start, () => countOf(fields.get("content-length"), "the record's Content-Length"));
    const time = parseAt(reader, start, () => timeOfDate(fields.get("warc-date"), "WARC-Date"));
    let block: Buffer = Buffer.alloc(0);
    if (wanted(head)) block = await reader.read(length, start);
    else await reader.skip(length, start);
    const after = (await reader.peek(4)).toString("latin1", 0, 4);
    if (!/^(?:[\r\n]*$|\n\n|\r?\nW)/.test(after))
      throw reader.error("the record does not end where its Content-Length says", start);
    yield { ...head, time, block };
  }
}

/** WARC 1.0's grammar put URIs in angle brackets by mistake, and wget follows it. */
export function uriOf(field: string | undefined): string {
  return field?.replace(/^<(.*)>$/, "$1") ?? "";
}

export function parseHttp(block: Buffer): HttpMessage {
  const headLength = endOfHead(block);
  const [firstLine = "", ...lines] = linesOf(block.toString("latin1", 0, headLength ?? MAX_HEAD_BYTES));
  const headers = pairsOf(lines).map(([name, value]): Header => [name, Buffer.from(value, "latin1")]);
  return { firstLine, headers, body: headLength === undefined ? undefined : block.subarray(headLength) };
}

/** Returns whether anything follows. */
async function skipLineEnds(reader: ByteReader): Promise<boolean> {
  while (!(await reader.atEnd())) {
    const ahead = await reader.peek(1);
    const at = ahead.findIndex((byte) => byte !== 13 && byte !== 10);
    reader.take(at < 0 ? ahead.length : at);
    if (at >= 0) return true;
  }
  return false;
}

async function readFields(reader: ByteReader): Promise<Map<string, string>> {
  for (let wanted = 1; ; ) {
    const ahead = await reader.peek(wanted);
    if (!"WARC/".startsWith(ahead.toString("latin1", 0, 5))) throw reader.error("expected the start of a WARC record");
    const length = endOfHead(ahead);
    if (length !== undefined) {
      const fields = new Map<string, string>();
      for (const [given, value] of pairsOf(linesOf(reader.take(length).toString()))) {
        const name = given.toLowerCase();
        fields.set(name, name === "warc-concurrent-to" ? `${fields.get(name) ?? ""} ${value}`.trim() : value);
      }
      return fields;
    }
    if (ahead.length >= MAX_HEAD_BYTES) throw reader.error("a record's fields take more than 1 MiB");
    if (ahead.length < wanted) throw reader.truncated();
    wanted = ahead.length * 2;
  }
}

/** The offset just after the first empty line. */
function endOfHead(bytes: Buffer): number | undefined {
  for (let at = bytes.indexOf(10); at >= 0 && at < MAX_HEAD_BYTES; at = bytes.indexOf(10, at + 1)) {
    if (bytes[at + 1] === 10) return at + 2;
    if (bytes[at + 1] === 13 && bytes[at + 2] === 10) return at + 3;
  }
  return undefined;
}

/** A line that starts with white space continues the one before. */
function linesOf(head: string): string[] {
  return head.replace(/\r?\n[ \t]+/g, " ").split(/\r?\n/);
}

function pairsOf(lines: string[]): [name: string, value: string][] {
  return lines.flatMap((line): [string, string][] => {
    const colon = line.indexOf(":");
    // `trim` would remove the byte A0, which can be the last byte of a UTF-8 character.
    const value = /[^ \t](?:.*[^ \t])?/s.exec(line.slice(colon + 1))?.[0] ?? "";
    return colon > 0 ? [[line.slice(0, colon).trim(), value]] : [];
  });
}
