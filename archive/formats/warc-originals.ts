import { closeSync, createReadStream, readSync, statSync, writeFileSync } from "node:fs";
import { errorCode } from "../../core/error.ts";
import { openUnnamedFile } from "../../core/temporary.ts";
import { systemPath } from "../file-name.ts";
import { walkInputs } from "../walk-inputs.ts";
import { ByteReader } from "./byte-reader.ts";
import { DETECTION_BYTES, detectFormat, isZip } from "./detect-format.ts";
import { withoutGzip } from "./gunzip.ts";
import type { WarcHead, WarcRecord } from "./warc-record.ts";
import { readRecords, uriOf } from "./warc-records.ts";

type Spooled = Omit<WarcRecord, "block"> & { position: number; length: number };

/**
 * Finds the original records that the revisit records in some inputs refer to. A stream cannot seek back, so the first
 * revisit causes two more passes over the inputs. One finds which records are needed, and one copies those to a
 * temporary file.
 */
export class Originals {
  readonly #paths: string[];
  #spooled: Promise<Map<string, Spooled>> | undefined;
  #fd: number | undefined;

  /** `paths` are files and folders. */
  constructor(paths: string[]) {
    this.#paths = paths;
  }

  async find(revisit: WarcHead): Promise<WarcRecord | undefined> {
    this.#spooled ??= this.#spool();
    const spooled = await this.#spooled;
    for (const name of keysInRevisit(revisit)) {
      const found = spooled.get(name);
      if (!found || this.#fd === undefined) continue;
      const block = Buffer.alloc(found.length);
      readSync(this.#fd, block, 0, found.length, found.position);
      return { ...found, block };
    }
    return undefined;
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  async #spool(): Promise<Map<string, Spooled>> {
    const spooled = new Map<string, Spooled>();
    const missing = new Set<string>();
    const warcFiles = new Set<string>();
    for (const file of walkInputs(this.#paths)) {
      for await (const record of intactRecords(file, () => false)) {
        warcFiles.add(file);
        if (record.type === "revisit") for (const name of keysInRevisit(record)) missing.add(name);
      }
    }
    const isNeeded = (head: WarcHead): boolean => keysOfRecord(head).some((name) => missing.has(name));
    let position = 0;
    for (const file of warcFiles) {
      for await (const { block, ...head } of intactRecords(file, isNeeded)) {
        if (!isNeeded(head)) continue;
        this.#fd ??= openUnnamedFile();
        writeFileSync(this.#fd, block);
        const located = { ...head, position, length: block.length };
        for (const name of keysOfRecord(head)) if (missing.delete(name)) spooled.set(name, located);
        position += block.length;
      }
    }
    return spooled;
  }
}

/** The keys by which a revisit identifies its original, the most reliable first. */
function keysInRevisit({ fields, url }: WarcHead): string[] {
  const target = uriOf(fields.get("warc-refers-to-target-uri")) || url;
  const date = fields.get("warc-refers-to-date");
  // In a revisit for a 304, the digest may be that of the empty response.
  const digest = fields.get("warc-profile")?.includes("not-modified") ? "" : digestOf(fields);
  const visit = date && visitKey(target, Date.parse(date));
  return [uriOf(fields.get("warc-refers-to")), digest, visit].flatMap((name) => name || []);
}

function keysOfRecord({ fields, type, url, time }: WarcHead): string[] {
  if (type !== "response" && type !== "resource") return [];
  return [uriOf(fields.get("warc-record-id")), digestOf(fields), visitKey(url, time)].flatMap((name) => name || []);
}

function digestOf(fields: WarcHead["fields"]): string | undefined {
  return fields.get("warc-payload-digest")?.toLowerCase().replace("sha-", "sha");
}

/** To the second, because crawlers take the original's date from an index that has no fractions. */
function visitKey(url: string, time: number): string {
  return `${url} ${Math.floor(time / 1000)}`;
}

/** Yields nothing for other formats, and is silent about errors. The main pass reports them when it gets there. */
async function* intactRecords(file: string, wanted: (head: WarcHead) => boolean): AsyncGenerator<WarcRecord> {
  const options = { wanted, onDamage: () => {} };
  let stream: ReturnType<typeof createReadStream> | undefined;
  try {
    // A pipe can be read only once.
    if (!statSync(systemPath(file)).isFile()) return;
    stream = createReadStream(systemPath(file));
    const reader = new ByteReader(withoutGzip(stream, file), file);
    const start = await reader.peek(DETECTION_BYTES);
    if (isZip(start)) {
      const { waczMembers } = await import("./wacz-members.ts");
      for await (const { name, bytes } of waczMembers(file)) yield* readRecords(new ByteReader(bytes, name), options);
    } else if (detectFormat(start) === "warc") yield* readRecords(reader, options);
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
  } finally {
    stream?.destroy();
  }
}
