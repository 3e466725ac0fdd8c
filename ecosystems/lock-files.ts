import { ECOSYSTEMS } from "./all.ts";
import type { Ecosystem } from "./shared/ecosystem.ts";

export const LOCK_FILE_NAMES = ECOSYSTEMS.flatMap(({ lockFiles }) => lockFiles?.names ?? []);

/** The names of a project's subfolders in which lock files are looked for too. */
export const LOCK_FOLDERS = ECOSYSTEMS.flatMap(({ lockFiles }) => Object.keys(lockFiles?.folders ?? {}));

/** Whose lock file usually has this name, in a folder of this name. A reader may know further names. */
export function ownerOfLockFile(name: string, folder: string): Ecosystem | undefined {
  return ECOSYSTEMS.find(({ lockFiles }) => {
    const inFolder = Object.entries(lockFiles?.folders ?? {}).find(([known]) => known === folder)?.[1];
    return lockFiles?.pattern.test(name) || inFolder?.test(name);
  });
}
