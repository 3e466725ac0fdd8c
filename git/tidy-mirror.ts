import { rmSync } from "node:fs";
import { join } from "node:path";
import { makeFolder } from "../core/make-folder.ts";
import { listDirectory, updateFile } from "./files.ts";
import { formatPackedRefs, type Refs, readRefs } from "./refs.ts";

/** Files that affect a plain git run in the mirror, or that may contain a password. */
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
const JUNK = /^\._|^\.?tmp[_-]|\.lock$|^gc\.(?:pid|log)$/;

/**
 * Removes hooks, junk and other unwanted files from a mirror of any origin, and returns its refs. It removes no object
 * or ref, and writes nothing if the mirror is already clean. Only the tree's writer may call it.
 */
export async function tidyMirror(mirror: string): Promise<Refs> {
  removeUnwanted(mirror, "");
  for (const name of ["info", "objects/info", "objects/pack", "refs"]) makeFolder(join(mirror, name));
  const refs = readRefs(mirror);
  const loose = listDirectory(join(mirror, "refs"));
  // As files, refs whose names differ only in case would overwrite each other on exFAT.
  if (loose.length > 0) await updateFile(join(mirror, "packed-refs"), formatPackedRefs(refs));
  for (const { name } of loose) rmSync(join(mirror, "refs", name), { recursive: true });
  return refs;
}

function removeUnwanted(mirror: string, prefix: string): void {
  for (const item of listDirectory(join(mirror, prefix))) {
    const path = prefix + item.name;
    const plain = item.isFile() || item.isDirectory();
    if (!plain || UNWANTED.has(path) || JUNK.test(item.name)) {
      rmSync(join(mirror, path), { recursive: true, force: true });
    } else if (item.isDirectory() && path !== "refs") removeUnwanted(mirror, `${path}/`);
  }
}
