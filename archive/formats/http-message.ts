// The HTTP message in a WARC or ARC record. A WARC record's own fields have the same syntax.
import type { Header } from "../capture.ts";
import { optionalCount } from "./fields.ts";
import { namedHeaders } from "./http-body.ts";

export interface HttpMessage {
  firstLine: string;
  headers: Header[];
  /** Undefined if the block ends inside the headers. */
  body: Buffer | undefined;
}

/** The limit for a record's fields, and for a message's headers. */
export const MAX_HEAD_BYTES = 1024 * 1024;

export function parseHttp(block: Buffer): HttpMessage {
  const headLength = endOfHead(block);
  const [firstLine = "", ...lines] = linesOf(block.toString("latin1", 0, headLength ?? MAX_HEAD_BYTES));
  const headers = pairsOf(lines).map(([name, value]): Header => [name, Buffer.from(value, "latin1")]);
  if (headLength !== undefined) return { firstLine, headers, body: block.subarray(headLength) };
  // Some crawlers leave out the empty line after the headers of a message that has no body.
  const isBodiless = block.length < MAX_HEAD_BYTES && bodyLengthOf(firstLine, headers) === 0;
  return { firstLine, headers, body: isBodiless ? Buffer.alloc(0) : undefined };
}

/** Whether the block is an HTTP message that ends exactly where its own headers say. */
export function isExactMessage(block: Buffer): boolean {
  const { firstLine, headers, body } = parseHttp(block);
  if (!body || !/^HTTP\/\d| HTTP\/[\d.]+$/.test(firstLine)) return false;
  if (isChunked(headers)) return /(?:^|\n)0\r\n\r\n$/.test(body.subarray(-6).toString("latin1"));
  return body.length === bodyLengthOf(firstLine, headers);
}

/** RFC 9112, section 6.3. Undefined if the headers do not give the length. */
function bodyLengthOf(firstLine: string, headers: Header[]): number | undefined {
  if (isChunked(headers)) return undefined;
  const isResponse = /^HTTP\//i.test(firstLine);
  return optionalCount(namedHeaders(headers)["content-length"]) ?? (isResponse ? undefined : 0);
}

function isChunked(headers: Header[]): boolean {
  return /chunked/i.test(namedHeaders(headers)["transfer-encoding"] ?? "");
}

/** The offset just after the first empty line. A file that was written as text on Windows has CR CR LF. */
export function endOfHead(bytes: Buffer): number | undefined {
  for (let at = bytes.indexOf(10); at >= 0 && at < MAX_HEAD_BYTES; at = bytes.indexOf(10, at + 1)) {
    let next = at + 1;
    while (bytes[next] === 13 && next < at + 3) next++;
    if (bytes[next] === 10) return next + 1;
  }
  return undefined;
}

/** A line that starts with white space continues the one before. */
export function linesOf(head: string): string[] {
  return head.replace(/\r{0,2}\n[ \t]+/g, " ").split(/\r{0,2}\n/);
}

export function pairsOf(lines: string[]): [name: string, value: string][] {
  return lines.flatMap((line): [string, string][] => {
    const colon = line.indexOf(":");
    // `trim` would remove the byte A0, which can be the last byte of a UTF-8 character.
    const value = /[^ \t](?:.*[^ \t])?/s.exec(line.slice(colon + 1))?.[0] ?? "";
    return colon > 0 ? [[line.slice(0, colon).trim(), value]] : [];
  });
}
