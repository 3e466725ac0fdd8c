// Protection against decompression bombs. Each caller chooses its own sizes.
import { errorCode } from "../error.ts";

/** Text compresses about 10 to 50 times, and a bomb a thousand times or more. */
export const MAX_RATIO = 200;

/** zlib's code for output that is over the limit. The other decompressors use it too. */
const TOO_LARGE = "ERR_BUFFER_TOO_LARGE";

/** The most output to accept from this much input. Up to `alwaysAllowedBytes`, the ratio does not matter. */
export function maxExpandedBytes(compressedBytes: number, alwaysAllowedBytes: number): number {
  return Math.max(alwaysAllowedBytes, compressedBytes * MAX_RATIO);
}

export function tooLargeError(): Error {
  return Object.assign(new RangeError("the decompressed data is too large"), { code: TOO_LARGE });
}

export function isTooLarge(error: unknown): boolean {
  return errorCode(error) === TOO_LARGE;
}
