// What already has a name in the output folder.

import { lstatSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { foldName, SELF } from "../../vault/layout.ts";
import { Tree } from "../../vault/tree.ts";
import { systemPath } from "../file-name.ts";
import { readCaptures } from "../read-captures.ts";
import type { Candidate } from "./candidate.ts";
import { enclosingTree, lookAt, realPathOf } from "./output-folder.ts";

export interface Occupant {
  /** The file with its content. Undefined if it has none: a pipe, or a link to a directory. */
  file: string | undefined;
  isLink: boolean;
  /** A link to a body that has since become `__self__`. */
  isStale?: boolean;
  /** Set if it is yet to be written. */
  planned?: Candidate;
}

/** `broken` is a link that leads nowhere, which holds no name. */
export function findOccupant(path: string): Occupant | "broken" | undefined {
  const stats = lookAt(path);
  if (!stats?.isSymbolicLink()) return stats && { file: stats.isFile() ? path : undefined, isLink: false };
  const target = lookAt(path, true);
  if (!target) return "broken";
  if (target.isFile()) return { file: realPathOf(path), isLink: true };
  const self = join(realPathOf(path), SELF);
  return lookAt(self)?.isFile() ? { file: self, isLink: true, isStale: true } : { file: undefined, isLink: true };
}

/** When the response began that a file holds. */
export async function timeOf(file: string): Promise<number> {
  const place = enclosingTree(file);
  if (place && !file.endsWith(".wrr")) {
    const tree = new Tree(place.root);
    const record = tree.record(place.names.join("/").replace(/(?:\/__type__\/[^/]+)?(?:\/__self__)?$/, ""));
    tree.close();
    // A path with a hash in it does not give its key away.
    return record ? Date.parse(record.fetched) : statSync(file).mtimeMs;
  }
  for await (const capture of readCaptures(file, "wrr")) return capture.response?.time ?? capture.finishTime;
  return Number.POSITIVE_INFINITY;
}

/** Whether two paths are one name of one file, as they can be through a bind mount or on a disk that folds case. */
export function isSameEntry(a: string, b: string): boolean {
  if (a === b) return true;
  return foldName(basename(a)) === foldName(basename(b)) && isSameFile(a, b) && isSameFile(dirname(a), dirname(b));
}

export function isSameFile(a: string, b: string): boolean {
  const [left, right] = [a, b].map((path) => lstatSync(systemPath(path), { bigint: true, throwIfNoEntry: false }));
  return left !== undefined && left.ino === right?.ino && left.dev === right.dev;
}
