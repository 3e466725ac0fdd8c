// The records of a WARC file (ISO 28500).
import { readArcRecords } from "./arc-records.ts";
import type { ArchiveError } from "./archive-error.ts";
import type { ByteReader } from "./byte-reader.ts";
import { ARC_START } from "./detect-format.ts";
import { countOf, parseAt, timeOfDate } from "./fields.ts";
import { endOfHead, linesOf, MAX_HEAD_BYTES, pairsOf } from "./http-message.ts";
import { readBlock, skipToRecord } from "./warc-block.ts";
import type { RecordOptions, WarcHead, WarcRecord } from "./warc-record.ts";

/** Yields every record of a WARC or ARC file that can be read. Throws if reading cannot continue. */
export async function* readRecords(reader: ByteReader, options: RecordOptions): AsyncGenerator<WarcRecord> {
  if ((await reader.peek(ARC_START.length)).toString("latin1", 0, ARC_START.length) === ARC_START)
    return yield* readArcRecords(reader, options);
  while (await skipLineEnds(reader)) {
    const start = reader.offset;
    const fields = await readFields(reader);
    let parsed: { head: WarcHead; length: number };
    try {
      if (!fields) throw reader.error("expected the start of a WARC record");
      parsed = parseAt(reader, start, () => parseFields(fields));
    } catch (error) {
      options.onDamage(error as ArchiveError, "gap");
      await skipToRecord(reader);
      continue;
    }
    const { head, length } = parsed;
    const wanted = options.wanted(head);
    const { bytes, hasWrongLength, isDoubtful } = await readBlock(reader, "warc", { declared: length, wanted, start });
    if (hasWrongLength) {
      const error = reader.error("the record does not end where its Content-Length says", start);
      options.onDamage(error, isDoubtful && wanted ? "doubtful" : "repaired");
    }
    yield { ...head, block: wanted ? bytes : Buffer.alloc(0), isDoubtful };
  }
}

function parseFields(fields: Map<string, string>): { head: WarcHead; length: number } {
  const length = countOf(fields.get("content-length"), "the record's Content-Length");
  const time = timeOfDate(fields.get("warc-date"), "WARC-Date");
  const type = fields.get("warc-type")?.toLowerCase() ?? "";
  return { head: { fields, type, url: uriOf(fields.get("warc-target-uri")), time }, length };
}

/** WARC 1.0's grammar put URIs in angle brackets by mistake, and wget follows it. */
export function uriOf(field: string | undefined): string {
  return field?.replace(/^<(.*)>$/, "$1") ?? "";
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

/** Undefined if no record starts here. */
async function readFields(reader: ByteReader): Promise<Map<string, string> | undefined> {
  for (let wanted = 1; ; ) {
    const ahead = await reader.peek(wanted);
    if (!"WARC/".startsWith(ahead.toString("latin1", 0, 5))) return undefined;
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
