import { renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeFolder } from "../core/make-folder.ts";
import { listDirectory, statIfThere } from "./files.ts";
import { readHead, readRefs, refsBeforeHeadChange } from "./refs.ts";

const FOLDERS = ["info", "objects", "objects/info", "objects/pack", "refs"];
/** Each file is moved after everything that it refers to, so a reader never sees a ref without its objects. */
const LISTS = ["config", "objects/info/packs", "HEAD", "packed-refs", "info/refs"];
const INTERIM_REFS = "tmp_packed-refs";
/** Files that another tool may have left, and that would contradict the new packs and refs. */
const OUTDATED = [
  "shallow",
  "objects/pack/multi-pack-index",
  "objects/info/commit-graph",
  "objects/info/commit-graphs",
];

/**
 * Moves a staged mirror's packs and lists into an existing mirror, and returns the directories to flush. It is safe to
 * repeat after a crash. The existing objects stay, except for the pack files and loose object folders that are named by
 * an empty file in the staged `spent/` folder.
 */
export function overlayMirror(staged: string, mirror: string): string[] {
  const remove = (path: string) => rmSync(join(mirror, path), { recursive: true, force: true });
  for (const folder of FOLDERS.filter((name) => !statIfThere(join(mirror, name))?.isDirectory())) {
    // If this is a symbolic link, the writes would go outside the tree.
    remove(folder);
    makeFolder(join(mirror, folder));
  }
  const names = listDirectory(join(staged, "objects/pack")).map(({ name }) => `objects/pack/${name}`);
  // A reader finds a pack by its index.
  const packs = [".pack", ".idx"].flatMap((extension) => names.filter((name) => name.endsWith(extension)));
  const moveIn = (from: string, name: string) => {
    if (statIfThere(join(mirror, name))?.isDirectory()) remove(name);
    renameSync(join(staged, from), join(mirror, name));
  };
  for (const name of [...packs, ...LISTS].filter((path) => statIfThere(join(staged, path))?.isFile())) {
    const interim = name === "HEAD" && refsBeforeHeadChange(readRefs(mirror), readRefs(staged), readHead(staged));
    if (interim) {
      // Remove it first: if it is a symbolic link, the write would go outside the tree.
      rmSync(join(staged, INTERIM_REFS), { force: true });
      writeFileSync(join(staged, INTERIM_REFS), interim, { encoding: "latin1", flush: true });
      moveIn(INTERIM_REFS, "packed-refs");
    }
    moveIn(name, name);
  }
  // A loose ref would override `packed-refs`.
  for (const { name } of listDirectory(join(mirror, "refs"))) remove(`refs/${name}`);
  for (const path of OUTDATED) remove(path);
  for (const { name } of listDirectory(join(staged, "spent"))) {
    remove(/^[\da-f]{2}$/.test(name) ? `objects/${name}` : `objects/pack/${name}`);
  }
  return [mirror, ...FOLDERS.map((name) => join(mirror, name))];
}
