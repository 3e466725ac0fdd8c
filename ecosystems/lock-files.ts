import { ECOSYSTEMS } from "./all.ts";
import type { Ecosystem } from "./shared/ecosystem.ts";

export const LOCK_FILE_NAMES = ECOSYSTEMS.flatMap(({ lockFiles }) => lockFiles?.names ?? []);

/** The ecosystem whose lock files usually have this name. Its reader may accept other names too. */
export function ownerOfLockFile(name: string): Ecosystem | undefined {
  return ECOSYSTEMS.find(({ lockFiles }) => lockFiles?.pattern.test(name));
}
