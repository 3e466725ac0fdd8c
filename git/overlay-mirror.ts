import { renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeFolder } from "../core/make-folder.ts";
import { listDirectory, statIfThere } from "./files.ts";
import { bridgeToHead, readHead, readRefs } from "./refs.ts";

const FOLDERS = ["info", "objects", "objects/info", "objects/pack", "refs"];
/** Each comes after all that it refers to, so a reader never meets a ref without its objects. */
const LISTS = ["config", "objects/info/packs", "HEAD", "packed-refs", "info/refs"];
const BRIDGE = "tmp_packed-refs";
/** What another tool may have left that would contradict the new packs and refs. */
const OUTDATED = [
  "shallow",
  "objects/pack/multi-pack-index",
  "objects/info/commit-graph",
  "objects/info/commit-graphs",
];

/**
 * Moves a staged mirror's packs and lists into an existing one, and returns the directories to flush. It can be repeated
 * after a kill. The mirror's own objects stay, but for the files of packs and the folders of loose objects that are
 * named by an empty file in the staged `spent/`.
 */
export function overlayMirror(staged: string, mirror: string): string[] {
  const remove = (path: string) => rmSync(join(mirror, path), { recursive: true, force: true });
  for (const folder of FOLDERS.filter((name) => !statIfThere(join(mirror, name))?.isDirectory())) {
    // A link in its place would lead the writes out of the tree.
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
    const bridge = name === "HEAD" && bridgeToHead(readRefs(mirror), readRefs(staged), readHead(staged));
    if (bridge) {
      // Removed first, since a link in its place would lead the write out of the tree.
      rmSync(join(staged, BRIDGE), { force: true });
      writeFileSync(join(staged, BRIDGE), bridge, { encoding: "latin1", flush: true });
      moveIn(BRIDGE, "packed-refs");
    }
    moveIn(name, name);
  }
  // A loose ref outranks `packed-refs`.
  for (const { name } of listDirectory(join(mirror, "refs"))) remove(`refs/${name}`);
  for (const path of OUTDATED) remove(path);
  for (const { name } of listDirectory(join(staged, "spent"))) {
    remove(/^[\da-f]{2}$/.test(name) ? `objects/${name}` : `objects/pack/${name}`);
  }
  return [mirror, ...FOLDERS.map((name) => join(mirror, name))];
}
