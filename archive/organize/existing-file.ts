// A file that already has a name in the output folder, or will get it.

import { lstatSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { foldName, SELF } from "../../vault/layout.ts";
import { Tree } from "../../vault/tree.ts";
import { systemPath } from "../file-name.ts";
import { readCaptures } from "../read-captures.ts";
import type { Candidate } from "./candidate.ts";
import { enclosingTree, realPathOf, tryStat } from "./output-folder.ts";

export interface ExistingFile {
  /** The file that has its content. Undefined for a pipe, or for a link to a directory. */
  file: string | undefined;
  isLink: boolean;
  /** True for a link to a body that has since moved to `__self__`. */
  isStale?: boolean;
  /** Set if the file has not been written yet. */
  planned?: Candidate;
}

/** Returns `broken` for a dangling link, whose name may be reused. */
export function findExisting(path: string): ExistingFile | "broken" | undefined {
  const stats = tryStat(path);
  if (!stats?.isSymbolicLink()) return stats && { file: stats.isFile() ? path : undefined, isLink: false };
  const target = tryStat(path, true);
  if (!target) return "broken";
  if (target.isFile()) return { file: realPathOf(path), isLink: true };
  const self = join(realPathOf(path), SELF);
  return tryStat(self)?.isFile() ? { file: self, isLink: true, isStale: true } : { file: undefined, isLink: true };
}

/** The time at which the response in this file began. */
export async function timeOf(file: string): Promise<number> {
  const enclosing = enclosingTree(file);
  if (enclosing && !file.endsWith(".wrr")) {
    const tree = new Tree(enclosing.root);
    const record = tree.record(enclosing.names.join("/").replace(/(?:\/__type__\/[^/]+)?(?:\/__self__)?$/, ""));
    tree.close();
    // The record's key cannot be derived from a path that contains a hash.
    return record ? Date.parse(record.fetched) : statSync(file).mtimeMs;
  }
  for await (const capture of readCaptures(file, "wrr")) return capture.response?.time ?? capture.finishTime;
  return Number.POSITIVE_INFINITY;
}

/**
 * Whether two paths are the same directory entry. That can happen through a bind mount, or on a case-insensitive disk.
 */
export function isSameDirectoryEntry(a: string, b: string): boolean {
  if (a === b) return true;
  return foldName(basename(a)) === foldName(basename(b)) && isSameFile(a, b) && isSameFile(dirname(a), dirname(b));
}

export function isSameFile(a: string, b: string): boolean {
  const [left, right] = [a, b].map((path) => lstatSync(systemPath(path), { bigint: true, throwIfNoEntry: false }));
  return left !== undefined && left.ino === right?.ino && left.dev === right.dev;
}
