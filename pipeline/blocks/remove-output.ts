import { readlinkSync, rmdirSync, unlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { decodeFileName } from "../../archive/file-name.ts";
import { realPathOf, tryStat } from "../../archive/organize/output-folder.ts";
import { hashFile } from "../../vault/hash-file.ts";
import type { BlockOutput } from "./block-state.ts";

/** Removes an output if it is unchanged since the block wrote it, and any directories that become empty. */
export function removeOutput(root: string, { path: relative, link, sha256 }: BlockOutput): boolean {
  const path = join(root, relative);
  const stats = tryStat(path);
  // The state file is copied along with the tree, so its paths are not trusted.
  if (!stats || !path.startsWith(join(root, "/")) || realPathOf(dirname(path)) !== dirname(path)) return false;
  const isOurs = stats.isSymbolicLink()
    ? decodeFileName(readlinkSync(path, "buffer")) === link
    : stats.isFile() && sha256 !== undefined && hashFile(path).digest("hex") === sha256;
  if (!isOurs) return false;
  unlinkSync(path);
  try {
    for (let parent = dirname(path); parent !== root; parent = dirname(parent)) rmdirSync(parent);
  } catch {
    // The directory is not empty.
  }
  return true;
}
