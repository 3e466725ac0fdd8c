import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { decompressSync } from "../../core/decompress/zlib.ts";
import { VaultError } from "../../core/error.ts";
import { isGzip } from "../../core/is-gzip.ts";
import { printable } from "../../core/printable.ts";
import { Tree } from "../../vault/tree.ts";
import type { Capture } from "../capture.ts";
import { systemPath } from "../file-name.ts";
import { MAX_RECORD_BYTES } from "../formats/limits.ts";
import { bodyAt } from "../formats/tree.ts";
import { decodeWrr } from "../formats/wrr.ts";
import { readSpooled } from "./spool.ts";
import { exactUrl, type Visit } from "./visit.ts";

/** Loads a visit's capture. It works on any thread of the process, as long as the visit's `VisitIndex` is open. */
export function loadVisit({ url, time, size, source, spooled }: Visit): Capture {
  const bytes = spooled ? readSpooled(spooled) : readWrrFile(source.file);
  const capture = bytes && decodeWrr(bytes, source.file);
  if (capture?.request.time !== time || exactUrl(capture.request.url) !== url) {
    throw new VaultError("failed", `${printable(source.file)}: the file has changed since it was indexed`, {
      hint: "Run the command again.",
    });
  }
  if (capture.response && source.bodyFile) {
    const tree = new Tree(source.file);
    capture.response.body = bodyAt(tree, relative(tree.root, source.bodyFile), size);
  }
  return { ...capture, source };
}

function readWrrFile(file: string): Buffer | undefined {
  const bytes = readFileSync(systemPath(file));
  try {
    return isGzip(bytes) ? decompressSync("gzip", bytes, { maxBytes: MAX_RECORD_BYTES }) : bytes;
  } catch {
    return undefined;
  }
}
