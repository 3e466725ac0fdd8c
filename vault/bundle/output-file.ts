import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { dirname, resolve, sep } from "node:path";
import { VaultError } from "../../core/error.ts";

/** Throws if a bundle or receipt cannot or must not be written to `file`. Call it before any work. */
export function checkOutputFile(root: string, file: string): void {
  const folder = dirname(resolve(file));
  const stats = statSync(file, { throwIfNoEntry: false });
  if (stats?.isFile() === false || file.endsWith("/")) {
    const what = stats?.isDirectory() === false ? "is not a regular file" : "is a directory";
    throw new VaultError("input", `${file} ${what}`, { hint: "Give the name of the file to write." });
  }
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new VaultError("input", `${folder}: no such directory`, { hint: "Create it, or mount the drive." });
  if (existsSync(root) && (realpathSync(folder) + sep).startsWith(realpathSync(root) + sep))
    throw new VaultError("input", `${file} is inside the tree`, { hint: `Choose a path outside ${root}.` });
  accessSync(folder, constants.W_OK);
}
