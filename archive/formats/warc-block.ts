// Finds where a WARC or ARC record's block ends. Real files have lengths that are a few bytes off, in either direction.
import type { ByteReader } from "./byte-reader.ts";
import { isExactMessage } from "./http-message.ts";
import { MAX_RECORD_BYTES } from "./limits.ts";

export interface Block {
  bytes: Buffer;
  /** The record's `Content-Length` is wrong by more than line ends. */
  hasWrongLength?: boolean;
  /** The length is wrong, and the HTTP headers do not confirm the end that was chosen. */
  isDoubtful?: boolean;
}

/** How far from the declared end the real one is looked for. Further back, a match may be a part of the body. */
const MAX_LENGTH_ERROR = 1024;
const RECORD_START = /WARC\/\d\.\d{1,2}\r{0,2}\n/g;
const RECORD_START_BYTES = 12;

/** What is between two records. `usualStart` is how most records begin, and `startPattern` matches them all. */
const FRAMINGS = {
  warc: { separator: "\r\n\r\n", usualStart: "WARC/", startPattern: RECORD_START },
  arc: { separator: "\n", usualStart: "http", startPattern: /(?<=\n)[a-z]+:.* \d{12,18} .* \d+\r?\n/g },
};

/** Reads the block of the record at `start`. If it is not `wanted`, it may have any size, and `bytes` is only its end. */
export async function readBlock(
  reader: ByteReader,
  format: keyof typeof FRAMINGS,
  { declared, wanted, start }: { declared: number; wanted: boolean; start: number },
): Promise<Block> {
  const { separator, usualStart, startPattern } = FRAMINGS[format];
  const cleanEnd = separator + usualStart;
  if (wanted && declared > MAX_RECORD_BYTES) throw reader.tooLarge(start);
  const length = wanted ? declared : Math.min(declared, MAX_LENGTH_ERROR);
  await reader.skip(declared - length, start);
  const after = (await reader.peek(length + cleanEnd.length)).toString("latin1", length, length + cleanEnd.length);
  if (after === cleanEnd || after === separator) return { bytes: reader.take(length) };

  const ahead = (await reader.peek(length + MAX_LENGTH_ERROR)).subarray(0, length + MAX_LENGTH_ERROR);
  const next = nearestStart(ahead, length, startPattern);
  const isLineEnds = (a: number, b: number): boolean =>
    Math.max(a, b) <= ahead.length && /^[\r\n]*$/.test(ahead.toString("latin1", Math.min(a, b), Math.max(a, b)));
  const hasSeparator =
    next !== undefined && ahead.subarray(0, next).subarray(-separator.length).toString("latin1") === separator;
  const found = hasSeparator ? next - separator.length : undefined;
  const isPlausible = after.startsWith(separator) || (next !== undefined && next >= length && isLineEnds(length, next));

  const exact = (isPlausible ? [length, found] : [found, length]).find(
    (end) => end !== undefined && end <= ahead.length && isExactMessage(ahead.subarray(0, end)),
  );
  if (exact !== undefined) return { bytes: reader.take(exact), hasWrongLength: !isLineEnds(exact, length) };
  if (isPlausible) return { bytes: reader.take(length) };
  if (length > ahead.length && (next ?? ahead.length) === ahead.length) throw reader.truncated(start);
  return { bytes: reader.take(found ?? next ?? length), hasWrongLength: true, isDoubtful: true };
}

/** Consumes everything before the next WARC record, or to the end. */
export async function skipToRecord(reader: ByteReader): Promise<void> {
  for (;;) {
    const ahead = (await reader.peek(2 * RECORD_START_BYTES)).subarray(0, MAX_LENGTH_ERROR);
    const at = ahead.toString("latin1").search(RECORD_START);
    const isLast = ahead.length < 2 * RECORD_START_BYTES;
    reader.take(at >= 0 ? at : ahead.length - (isLast ? 0 : RECORD_START_BYTES));
    if (at >= 0 || isLast) return;
  }
}

/** The start of a record, or the end of the file, that is nearest to the declared end of the block. */
function nearestStart(ahead: Buffer, length: number, pattern: RegExp): number | undefined {
  const from = Math.max(0, length - MAX_LENGTH_ERROR);
  const starts = [...ahead.toString("latin1", from).matchAll(pattern)].map(({ index }) => from + index);
  if (ahead.length < length + MAX_LENGTH_ERROR) starts.push(ahead.length);
  return starts.sort((a, b) => Math.abs(a - length) - Math.abs(b - length))[0];
}
