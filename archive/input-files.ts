import { VaultError } from "../core/error.ts";
import { decodeFileName } from "./file-name.ts";
import type { InputSpec } from "./input-spec.ts";
import { walkInputs } from "./walk-inputs.ts";

/** Far above any system's limit on a path. */
const MAX_PATH_BYTES = 64 * 1024;

/**
 * The files and trees to read, in order. Paths from standard input are used as they arrive, unless they must be sorted.
 */
export async function* inputFiles(input: InputSpec): AsyncGenerator<string> {
  const options = { paths: input.pathOrder, walk: input.walkOrder, format: input.format };
  const piped = input.stdin0 ? splitPaths(process.stdin) : [];
  if ((input.pathOrder ?? "given") === "given") {
    yield* walkInputs(input.paths, options);
    for await (const path of piped) yield* walkInputs([path], options);
  } else {
    const paths = [...input.paths];
    for await (const path of piped) paths.push(path);
    yield* walkInputs(paths, options);
  }
}

async function* splitPaths(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let rest = Buffer.alloc(0);
  for await (const chunk of chunks) {
    rest = Buffer.concat([rest, chunk]);
    for (let end = rest.indexOf(0); end !== -1; end = rest.indexOf(0)) {
      if (end > 0) yield decodeFileName(rest.subarray(0, end));
      rest = rest.subarray(end + 1);
    }
    if (rest.length > MAX_PATH_BYTES) break;
  }
  // The writer may have died in the middle of a path, and a truncated path can name an entire directory.
  if (rest.length > 0) {
    throw new VaultError("input", "standard input: a path does not end in a NUL byte", {
      hint: "Make the list with find -print0, or with -z.",
    });
  }
}
