import { basename, dirname } from "node:path";
import { LOCK_FILE_NAMES, ownerOfLockFile } from "../../ecosystems/lock-files.ts";

/** Neovim's plugins are git repositories, so their lock file belongs to no ecosystem. */
export const LAZY_LOCK = "lazy-lock.json";

export const KNOWN_LOCKS = [...LOCK_FILE_NAMES, LAZY_LOCK];

/** Whether lock files usually have this name, in a folder of this name. */
export function hasLockName(file: string): boolean {
  const name = basename(file);
  if (name.startsWith(".")) return false;
  return name.toLowerCase() === LAZY_LOCK || ownerOfLockFile(name, basename(dirname(file))) !== undefined;
}

/** Such as `Pipfile.lock`, `bun.lockb` or `packages.lock.json`. */
export function looksLikeLock(file: string): boolean {
  return /^[^.].*[.-]lock(?:b|file|\.json|\.ya?ml)?$/i.test(basename(file));
}
