// The ustar and pax headers of POSIX.1-2001. Tar libraries tolerate a bad pax record or checksum, but we must reject
// it.
import { isUtf8 } from "node:buffer";

export const BLOCK = 512;

export interface TarHeader {
  name: string;
  size: number;
  /** The type flag: "0" for a regular file. */
  type: string;
}

const NAME_BYTES = 100;
const MAX_USTAR_SIZE = 8 ** 11 - 1;
/**
 * Keywords that other tar programs add. Any other keyword could make `tar` show a reviewer different content than
 * url-vault reads.
 */
const HARMLESS_KEYWORD = /^(?:[acm]time|[ug]id|[ug]name|linkpath)$/;

/** The blocks before a regular file's bytes. `mtime` is in seconds. */
export function encodeHeader(name: string, size: number, mtime: number): Buffer {
  const short = name.replace(/[^ -~]/g, "_").slice(0, NAME_BYTES);
  const isHuge = size > MAX_USTAR_SIZE;
  const header = encodeBlock({ name: short, size: isHuge ? 0 : size, type: "0" }, mtime);
  const pax = Buffer.from((short === name ? "" : paxRecord("path", name)) + (isHuge ? paxRecord("size", size) : ""));
  if (pax.length === 0) return header;
  const paxHeader = encodeBlock({ name: "PaxHeader", size: pax.length, type: "x" }, mtime);
  return Buffer.concat([paxHeader, pax, Buffer.alloc(paddingOf(pax.length)), header]);
}

/** Undefined unless the block is a valid header. */
export function decodeHeader(block: Buffer): TarHeader | undefined {
  const field = (start: number, length: number) => block.toString("latin1", start, start + length);
  if (block.length < BLOCK || field(257, 5) !== "ustar" || field(148, 8) !== checksumOf(block)) return undefined;
  const size = /^([0-7]{11})[\0 ]$/.exec(field(124, 12))?.[1];
  const name = decodeName(block.subarray(0, NAME_BYTES));
  // GNU tar's own format uses the bytes of the prefix for other fields.
  const prefix = block[262] === 0 ? decodeName(block.subarray(345, 500)) : "";
  if (size === undefined) return undefined;
  return { name: prefix ? `${prefix}/${name}` : name, size: Number.parseInt(size, 8), type: field(156, 1) };
}

/** The fields that a pax header ("x") or a GNU long name ("L") sets for the next member. Undefined if it is invalid. */
export function decodeExtension(type: string, data: Buffer): Partial<TarHeader> | undefined {
  if (!isUtf8(data)) return undefined;
  if (type === "L") return { name: decodeName(data) };
  const fields: Partial<TarHeader> = {};
  for (let at = 0; at < data.length; ) {
    const end = at + Number(/^[1-9]\d*/.exec(data.toString("latin1", at, at + 8))?.[0]);
    const [, keyword, value = ""] = /^\d+ (\w+)=(.*)\n$/s.exec(data.toString("utf8", at, end)) ?? [];
    if (keyword === undefined || end > data.length) return undefined;
    if (keyword === "path") fields.name = value;
    else if (keyword === "size" && /^\d{1,15}$/.test(value)) fields.size = Number(value);
    else if (!HARMLESS_KEYWORD.test(keyword)) return undefined;
    at = end;
  }
  return fields;
}

/** The zeros that follow a member of this size. */
export function paddingOf(size: number): number {
  return (BLOCK - (size % BLOCK)) % BLOCK;
}

function encodeBlock({ name, size, type }: TarHeader, mtime: number): Buffer {
  const block = Buffer.alloc(BLOCK);
  block.write(name, 0, "latin1");
  block.write([octal(0o644, 7), octal(0, 7), octal(0, 7), octal(size, 11), octal(mtime, 11)].join(""), 100, "latin1");
  block.write(type, 156, "latin1");
  block.write("ustar\u000000", 257, "latin1");
  block.write(checksumOf(block), 148, "latin1");
  return block;
}

function checksumOf(block: Buffer): string {
  // The checksum's own eight bytes count as spaces.
  let sum = 8 * 0x20;
  for (let at = 0; at < BLOCK; at++) if (at < 148 || at >= 156) sum += block[at] ?? 0;
  return `${octal(sum, 6)} `;
}

function octal(value: number, digits: number): string {
  return `${value.toString(8).padStart(digits, "0")}\0`;
}

/** A record starts with its length, whose own digits count. */
function paxRecord(keyword: string, value: string | number): string {
  const rest = ` ${keyword}=${value}\n`;
  const bytes = Buffer.byteLength(rest);
  return `${bytes + String(bytes + String(bytes).length).length}${rest}`;
}

function decodeName(field: Buffer): string {
  const end = field.indexOf(0);
  return field.toString("utf8", 0, end < 0 ? field.length : end);
}
