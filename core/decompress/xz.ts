import { Readable } from "node:stream";
import xz from "xz-decompress";
import { explain } from "../error.ts";

/** xz-decompress reports this for a dictionary over 64 MiB, which is the size that `xz -9` uses. */
const DICTIONARY_TOO_LARGE = /error code 4$/;

/** The caller must count the output, which has no limit. */
export async function* decompressXz(input: Readable): AsyncGenerator<Uint8Array> {
  try {
    yield* new xz.XzReadableStream(Readable.toWeb(input) as ReadableStream<Uint8Array>);
  } catch (cause) {
    throw DICTIONARY_TOO_LARGE.test(explain(cause)) ? new Error("its xz dictionary is over 64 MiB", { cause }) : cause;
  }
}
