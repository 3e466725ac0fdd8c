import { hash, randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { VaultError } from "../../core/error.ts";
import type { Capture, CaptureSource } from "../capture.ts";
import { encodeWrr } from "../formats/wrr.ts";
import type { Name } from "../output/compile-output.ts";
import type { Action, Candidate } from "./candidate.ts";
import { realPathOf } from "./output-folder.ts";

export interface CandidateOptions {
  action: Action;
  /** Every capture is written as a new WRR file, even one that has a file of its own. */
  convert: boolean;
  compress: boolean;
  staging: string;
  dryRun: boolean;
}

/** Throws if the action cannot be applied to the captures of this input. */
export function checkAction({ format }: CaptureSource, action: Action): void {
  if (action === "copy" || format === "wrr") return;
  if (format !== "tree") {
    throw new VaultError("input", `cannot ${action} its captures, because they are not separate files`, {
      hint: "Use --copy, or url-vault archive import, to write them as WRR files.",
    });
  }
  if (action === "move") {
    throw new VaultError("input", "a tree's bodies cannot be moved", { hint: "Use --symlink, --hardlink or --copy." });
  }
}

/** Undefined for a record without a body, such as a redirect. */
export function makeCandidate(capture: Capture, name: Name, options: CandidateOptions): Candidate | undefined {
  const { source, request, response, finishTime } = capture;
  const known = { name, url: request.url, time: response?.time ?? finishTime, key: source.key };
  if (options.convert || (source.format !== "wrr" && source.format !== "tree")) {
    const bytes = encodeWrr(capture);
    const file = join(options.staging, randomUUID());
    if (!options.dryRun) writeFileSync(file, options.compress ? gzipSync(bytes) : bytes);
    return { ...known, kind: "made", file, inputPath: source.file, digest: hash("sha256", bytes) };
  }
  const path = source.format === "wrr" ? source.file : source.bodyFile;
  if (path === undefined) return undefined;
  const inputPath = join(realPathOf(dirname(path)), basename(path));
  return { ...known, kind: source.format === "wrr" ? "wrr" : "body", file: realPathOf(path), inputPath };
}
