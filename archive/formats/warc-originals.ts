import { closeSync, createReadStream, readSync, statSync, writeFileSync } from "node:fs";
import { isGzip } from "../../core/is-gzip.ts";
import { openUnnamedFile } from "../../core/temporary.ts";
import { systemPath } from "../file-name.ts";
import { ArchiveError } from "./archive-error.ts";
import { ByteReader } from "./byte-reader.ts";
import { gunzip } from "./gunzip.ts";
import { readRecords, uriOf, type WarcHead, type WarcRecord } from "./warc-records.ts";

type Spooled = Omit<WarcRecord, "block"> & { position: number; length: number };

/**
 * Finds the original records that a WARC file's revisit records refer to. A stream cannot seek back, so the first
 * revisit causes two more passes over the file. One finds which records are needed, and one copies those to a temporary
 * file.
 */
export class Originals {
  readonly #file: string;
  #spooled: Map<string, Spooled> | undefined;
  #fd: number | undefined;

  constructor(file: string) {
    this.#file = file;
  }

  async find(revisit: WarcHead): Promise<WarcRecord | undefined> {
    this.#spooled ??= await this.#spool();
    for (const name of keysInRevisit(revisit)) {
      const found = this.#spooled.get(name);
      if (!found || this.#fd === undefined) continue;
      const block = Buffer.alloc(found.length);
      readSync(this.#fd, block, 0, found.length, found.position);
      return { ...found, block };
    }
    return undefined;
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
  }

  async #spool(): Promise<Map<string, Spooled>> {
    const spooled = new Map<string, Spooled>();
    // A pipe can be read only once.
    if (!statSync(systemPath(this.#file), { throwIfNoEntry: false })?.isFile()) return spooled;
    const missing = new Set<string>();
    for await (const record of readUntilDamage(this.#file, () => false))
      if (record.type === "revisit") for (const name of keysInRevisit(record)) missing.add(name);
    const isNeeded = (head: WarcHead): boolean => keysOfRecord(head).some((name) => missing.has(name));
    let position = 0;
    for await (const { block, ...head } of readUntilDamage(this.#file, isNeeded)) {
      if (!isNeeded(head)) continue;
      this.#fd ??= openUnnamedFile();
      writeFileSync(this.#fd, block);
      const located = { ...head, position, length: block.length };
      for (const name of keysOfRecord(head)) if (missing.delete(name)) spooled.set(name, located);
      position += block.length;
    }
    return spooled;
  }
}

/** The keys by which a revisit identifies its original, the most reliable first. */
function keysInRevisit({ fields, url }: WarcHead): string[] {
  const target = uriOf(fields.get("warc-refers-to-target-uri")) || url;
  const date = fields.get("warc-refers-to-date");
  // In a revisit for a 304, the digest may be that of the empty response.
  const digest = fields.get("warc-profile")?.includes("not-modified") ? "" : fields.get("warc-payload-digest");
  return [uriOf(fields.get("warc-refers-to")), digest, date && `${target} ${date}`].flatMap((name) => name || []);
}

function keysOfRecord({ fields, type, url }: WarcHead): string[] {
  if (type !== "response" && type !== "resource") return [];
  const names = [
    uriOf(fields.get("warc-record-id")),
    fields.get("warc-payload-digest"),
    `${url} ${fields.get("warc-date")}`,
  ];
  return names.flatMap((name) => name || []);
}

/** Stops silently at damaged data. The main pass reports the damage when it gets there. */
async function* readUntilDamage(file: string, wanted: (head: WarcHead) => boolean): AsyncGenerator<WarcRecord> {
  const stream = createReadStream(systemPath(file));
  const raw = new ByteReader(stream, file);
  try {
    const input = isGzip(await raw.peek(2)) ? gunzip(raw.rest()) : raw.rest();
    yield* readRecords(new ByteReader(input, file), wanted);
  } catch (error) {
    if (!(error instanceof ArchiveError)) throw error;
  } finally {
    stream.destroy();
  }
}
