import { VaultError } from "../core/error.ts";

const FULL = /No space left on device|Out of diskspace|quota exceeded/i;
const OTHER = /Read-only file system|File too large|Too many open files|out of memory|Cannot allocate memory/i;

/** Git failed because this machine ran out of disk space or memory. The origin, pack or mirror may be fine. */
export class ResourceError extends VaultError {}

export function findResourceError(command: string | undefined, stderr: string): ResourceError | undefined {
  const localErrors = stderr.replace(/^(?:remote: |fatal: remote error: ).*/gm, "");
  if (FULL.test(localErrors))
    return new ResourceError("failed", "the disk is full", { hint: "Free some space and run again." });
  const reason = OTHER.exec(localErrors)?.[0];
  const hint = "Check the disk and the free memory, and run again.";
  return reason === undefined ? undefined : new ResourceError("failed", `git ${command}: ${reason}`, { hint });
}
