// What a reader refuses. None of these limits the length of a file: bundles, dumps and WARCs stream.

const MiB = 1024 * 1024;

/** Lists and maps inside each other. WRR itself needs 4; the rest is for what an agent puts in `extra`. */
export const MAX_DEPTH = 64;

/** One record, after any decompression. It is held in memory whole. */
export const MAX_RECORD_BYTES = 1024 * MiB;

/** Values in one record. Each costs about a hundred bytes of memory, however few it takes in the file. */
export const MAX_RECORD_VALUES = 4_000_000;

/** One body in memory, after its content encoding is removed. */
export const MAX_BODY_BYTES = 1024 * MiB;

/** A limit as an error names it. */
export function describeLimit(bytes: number): string {
  return `the limit of ${bytes / MiB} MiB`;
}
