// The limits of the archive readers. None limits the size of a file, because bundles, dumps and WARCs are streamed.

const MiB = 1024 * 1024;

/** How deeply lists and maps may nest. WRR itself needs 4 levels. The rest is for what an agent puts in `extra`. */
export const MAX_DEPTH = 64;

/** The size of one record after decompression. The entire record is kept in memory. */
export const MAX_RECORD_BYTES = 1024 * MiB;

/** The number of values in one record. Each takes about 100 bytes of memory, however small it is in the file. */
export const MAX_RECORD_VALUES = 4_000_000;

/** The size of one body in memory, after its content encoding is removed. */
export const MAX_BODY_BYTES = 1024 * MiB;

/** A limit as text for an error message. */
export function describeLimit(bytes: number): string {
  return `the limit of ${bytes / MiB} MiB`;
}
