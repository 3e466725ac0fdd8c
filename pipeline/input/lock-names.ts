import { basename } from "node:path";
import { LOCK_FILE_NAMES, ownerOfLockFile } from "../../ecosystems/lock-files.ts";

/** Neovim's plugins are git repositories, so their lock file belongs to no ecosystem. */
export const LAZY_LOCK = "lazy-lock.json";

export const KNOWN_LOCKS = [...LOCK_FILE_NAMES, LAZY_LOCK];

/** Whether lock files usually have this name. */
export function hasLockName(file: string): boolean {
  const name = basename(file);
  return !name.startsWith(".") && (name.toLowerCase() === LAZY_LOCK || ownerOfLockFile(name) !== undefined);
}
