import { ECOSYSTEMS } from "./all.ts";
import type { Ecosystem } from "./shared/ecosystem.ts";

export const LOCK_FILE_NAMES = ECOSYSTEMS.flatMap(({ lockFiles }) => lockFiles?.names ?? []);

/** Whose lock file usually has this name. A reader may know further names. */
export function ownerOfLockFile(name: string): Ecosystem | undefined {
  return ECOSYSTEMS.find(({ lockFiles }) => lockFiles?.pattern.test(name));
}
