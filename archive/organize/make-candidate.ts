import { hash, randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { VaultError } from "../../core/error.ts";
import type { Capture, Place } from "../capture.ts";
import { encodeWrr } from "../formats/wrr.ts";
import type { Name } from "../output/compile-output.ts";
import type { Action, Candidate } from "./candidate.ts";
import { realPathOf } from "./output-folder.ts";

export interface Making {
  action: Action;
  /** Every capture is written as a new WRR file, even one that has a file of its own. */
  convert: boolean;
  compress: boolean;
  staging: string;
  dryRun: boolean;
}

/** Throws if the action cannot be applied to the captures of this input. */
export function checkAction({ format }: Place, action: Action): void {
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
export function makeCandidate(capture: Capture, name: Name, making: Making): Candidate | undefined {
  const { place, request, response, finishTime } = capture;
  const known = { name, url: request.url, time: response?.time ?? finishTime, key: place.key };
  if (making.convert || (place.format !== "wrr" && place.format !== "tree")) {
    const bytes = encodeWrr(capture);
    const file = join(making.staging, randomUUID());
    if (!making.dryRun) writeFileSync(file, making.compress ? gzipSync(bytes) : bytes);
    return { ...known, kind: "made", file, entry: place.file, digest: hash("sha256", bytes) };
  }
  const path = place.format === "wrr" ? place.file : place.bodyFile;
  if (path === undefined) return undefined;
  const entry = join(realPathOf(dirname(path)), basename(path));
  return { ...known, kind: place.format === "wrr" ? "wrr" : "body", file: realPathOf(path), entry };
}
