import { rmSync } from "node:fs";
import { join } from "node:path";
import { makeFolder } from "../core/make-folder.ts";
import { listDirectory, updateFile } from "./files.ts";
import { formatPackedRefs, type Refs, readRefs } from "./refs.ts";

/** What steers a stock git that runs in the mirror, or may hold a password. */
const UNWANTED = new Set([
  ".git",
  "FETCH_HEAD",
  "branches",
  "commondir",
  "config.worktree",
  "description",
  "gitdir",
  "hooks",
  "info/attributes",
  "info/exclude",
  "info/grafts",
  "logs",
  "objects/info/alternates",
  "objects/info/commit-graph",
  "objects/info/commit-graphs",
  "objects/info/http-alternates",
  "objects/pack/multi-pack-index",
  "remotes",
]);

/** Left by macOS, or by a process that was killed. */
const LITTER = /^\._|^\.?tmp[_-]|\.lock$|^gc\.(?:pid|log)$/;

/**
 * Makes a directory a plain mirror, wherever it came from, and returns its refs. It removes no object and no ref, and
 * writes nothing to a mirror that is plain already. Only the tree's writer may call it.
 */
export async function tidyMirror(mirror: string): Promise<Refs> {
  sweep(mirror, "");
  for (const name of ["info", "objects/info", "objects/pack", "refs"]) makeFolder(join(mirror, name));
  const refs = readRefs(mirror);
  const loose = listDirectory(join(mirror, "refs"));
  // As files, refs whose names differ only in case would overwrite each other on exFAT.
  if (loose.length > 0) await updateFile(join(mirror, "packed-refs"), formatPackedRefs(refs));
  for (const { name } of loose) rmSync(join(mirror, "refs", name), { recursive: true });
  return refs;
}

function sweep(mirror: string, prefix: string): void {
  for (const entry of listDirectory(join(mirror, prefix))) {
    const path = prefix + entry.name;
    const plain = entry.isFile() || entry.isDirectory();
    if (!plain || UNWANTED.has(path) || LITTER.test(entry.name)) {
      rmSync(join(mirror, path), { recursive: true, force: true });
    } else if (entry.isDirectory() && path !== "refs") sweep(mirror, `${path}/`);
  }
}
