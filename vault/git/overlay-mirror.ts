import { mkdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { listDirectory, statIfThere } from "./files.ts";

/** Each comes after all that it refers to, so a reader never meets a ref without its objects. */
const LISTS = ["config", "objects/info/packs", "packed-refs", "HEAD", "info/refs"];

/**
 * Moves a staged mirror's packs and lists into an existing one, and returns the directories to flush. It can be repeated
 * after a kill. The mirror's own packs stay, but for those named by an empty file in the staged `spent/`.
 */
export function overlayMirror(staged: string, mirror: string): string[] {
  const directories = ["info", "objects/info", "objects/pack"].map((name) => join(mirror, name));
  for (const directory of directories) mkdirSync(directory, { recursive: true });
  const names = listDirectory(join(staged, "objects/pack")).map(({ name }) => `objects/pack/${name}`);
  // A reader finds a pack by its index.
  const packs = [".pack", ".idx"].flatMap((extension) => names.filter((name) => name.endsWith(extension)));
  for (const name of [...packs, ...LISTS]) {
    if (statIfThere(join(staged, name))?.isFile()) renameSync(join(staged, name), join(mirror, name));
  }
  for (const { name } of listDirectory(join(staged, "spent")))
    rmSync(join(mirror, "objects/pack", name), { force: true });
  return [mirror, ...directories];
}
