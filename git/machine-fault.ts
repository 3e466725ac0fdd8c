import { VaultError } from "../core/error.ts";

const FULL = /No space left on device|Out of diskspace|quota exceeded/i;
const OTHER = /Read-only file system|File too large|Too many open files|out of memory|Cannot allocate memory/i;

/** Git failed for want of disk or memory here. That says nothing about an origin, a pack or a mirror. */
export class MachineFault extends VaultError {}

export function findMachineFault(command: string | undefined, stderr: string): MachineFault | undefined {
  const own = stderr.replace(/^(?:remote: |fatal: remote error: ).*/gm, "");
  if (FULL.test(own)) return new MachineFault("failed", "the disk is full", { hint: "Free some space and run again." });
  const fault = OTHER.exec(own)?.[0];
  const hint = "Check the disk and the free memory, and run again.";
  return fault === undefined ? undefined : new MachineFault("failed", `git ${command}: ${fault}`, { hint });
}
