import { closeSync, fstatSync, openSync, readSync, type Stats, statSync } from "node:fs";
import { isMissing } from "../core/error.ts";
import type { Change } from "./record.ts";
import { LINE_START, parseLine } from "./record-line.ts";

const NEWLINE = 0x0a;
const QUOTE = 0x22;
/** How much of the indexed text's end is kept, to distinguish an append from another file copied over this one. */
const TAIL_BYTES = 256;
/** All shards read into this buffer. A new one for each read would stay in memory until garbage collection. */
let scratch = Buffer.alloc(0);

/** FNV-1a of a key's UTF-8 with `A-Z` lowered, so that keys which differ only in case are found together. */
export function hashKey(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = start; index < end; index++) {
    const byte = bytes[index] as number;
    hash = Math.imul(hash ^ (byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte), 0x01000193);
  }
  return hash;
}

/**
 * Reads one append-only file of records. Memory holds only a hash and an offset for each line, so a million records
 * cost a few tens of megabytes; a lookup reads the one line that it needs.
 */
export class RecordShard {
  readonly file: string;
  /** Counts the changes that `refresh` has found. */
  version = 0;
  #fd: number | undefined;
  #seen: Stats | undefined;
  #hashes: number[] = [];
  /** Where each line starts, and where the last complete one ends. */
  #offsets = [0];
  #tail: Buffer = Buffer.alloc(0);
  /** A cache, since one request or entry looks up its record several times. */
  #lastRead: { line: number; change: Change | undefined } | undefined;

  constructor(file: string) {
    this.file = file;
  }

  /** Catches up with the file. */
  refresh(): this {
    const stats = statSync(this.file, { throwIfNoEntry: false });
    const seen = this.#seen;
    if (stats?.ino === seen?.ino && stats?.size === seen?.size && stats?.mtimeMs === seen?.mtimeMs) return this;
    this.version++;
    if (stats && seen && stats.ino === seen.ino && stats.size > seen.size && this.#indexAppended(stats)) return this;
    this.close();
    try {
      this.#fd = openSync(this.file, "r");
    } catch (error) {
      if (isMissing(error)) return this;
      throw error;
    }
    this.#seen = fstatSync(this.#fd);
    this.#index(this.#read(0, this.#seen.size));
    return this;
  }

  /** The newest line with this hash that `test` accepts. */
  findLast(hash: number, test: (change: Change) => boolean): Change | undefined {
    for (let line = this.#hashes.lastIndexOf(hash); line >= 0; ) {
      const change = this.#changeAt(line);
      if (change && test(change)) return change;
      line = line === 0 ? -1 : this.#hashes.lastIndexOf(hash, line - 1);
    }
    return undefined;
  }

  /** The latest line for each key. With `texts`, it parses only the keys that have a line containing one of them. */
  latest(texts: readonly string[] = []): Iterable<Change> {
    const bytes = this.#read(0, this.#end);
    const wanted = texts.length > 0 ? new Set(texts.flatMap((text) => this.#hashesWith(bytes, text))) : undefined;
    const latest = new Map<string, Change>();
    if (wanted?.size === 0) return [];
    this.#hashes.forEach((hash, line) => {
      if (wanted && !wanted.has(hash)) return;
      const change = parseLine(bytes.toString("utf8", this.#offsets[line], this.#offsets[line + 1]));
      if (change) latest.set(change.key, change);
    });
    return latest.values();
  }

  /** Whether the file ends in a partly written line, which the next append must end first. */
  get torn(): boolean {
    return (this.#seen?.size ?? 0) > this.#end;
  }

  /** More than half of the lines have been superseded. */
  get needsCompaction(): boolean {
    return this.#hashes.length > 2 * new Set(this.#hashes).size + 8;
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = this.#seen = this.#lastRead = undefined;
    this.#hashes = [];
    this.#offsets = [0];
    this.#tail = Buffer.alloc(0);
  }

  get #end(): number {
    return this.#offsets.at(-1) as number;
  }

  #changeAt(line: number): Change | undefined {
    if (this.#lastRead?.line !== line) {
      const text = this.#read(this.#offsets[line] as number, this.#offsets[line + 1] as number).toString();
      this.#lastRead = { line, change: parseLine(text) };
    }
    return this.#lastRead.change;
  }

  #hashesWith(bytes: Buffer, text: string): number[] {
    const hashes: number[] = [];
    let line = 0;
    for (
      let at = bytes.indexOf(text);
      at >= 0 && at < bytes.length;
      at = bytes.indexOf(text, this.#offsets[line + 1])
    ) {
      while ((this.#offsets[line + 1] as number) <= at) line++;
      hashes.push(this.#hashes[line] as number);
    }
    return hashes;
  }

  #index(text: Buffer): void {
    const base = this.#end;
    let start = 0;
    for (let end = text.indexOf(NEWLINE); end >= 0; end = text.indexOf(NEWLINE, start)) {
      const keyStart = start + LINE_START.length;
      let keyEnd = keyStart;
      while (keyEnd < end && text[keyEnd] !== QUOTE) keyEnd++;
      this.#hashes.push(hashKey(text, keyStart, keyEnd));
      start = end + 1;
      this.#offsets.push(base + start);
    }
    if (start > 0) this.#tail = Buffer.from(text.subarray(Math.max(0, start - TAIL_BYTES), start));
  }

  /**
   * Indexes appended lines, or returns false if the file changed in another way. One read does both the check and the
   * indexing, since each thread does this 256 times per commit.
   */
  #indexAppended(stats: Stats): boolean {
    const known = this.#tail.length;
    const text = this.#read(this.#end - known, stats.size);
    if (!text.subarray(0, known).equals(this.#tail)) return false;
    this.#seen = stats;
    this.#index(text.subarray(known));
    return true;
  }

  /** The result is valid until the next read of any shard. */
  #read(start: number, end: number): Buffer {
    if (this.#fd === undefined || end <= start) return Buffer.alloc(0);
    if (scratch.length < end - start) scratch = Buffer.allocUnsafeSlow(Math.ceil((end - start) * 1.25));
    return scratch.subarray(0, readSync(this.#fd, scratch, 0, end - start, start));
  }
}
