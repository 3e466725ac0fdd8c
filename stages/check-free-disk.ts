import { statfsSync } from "node:fs";
import { VaultError } from "../core/error.ts";
import { formatSize } from "../core/units.ts";
import type { StageSettings } from "./settings.ts";

/** Throws if writing `toWrite` more bytes would leave less than `min_free_disk`. */
export function checkFreeDisk({ root, minFreeBytes }: Pick<StageSettings, "root" | "minFreeBytes">, toWrite = 0): void {
  const { bavail, bsize, blocks } = statfsSync(root);
  const free = bavail * bsize;
  // Some network and FUSE file systems report nothing at all.
  if (blocks === 0 || free - toWrite >= minFreeBytes) return;
  const needed = toWrite > 0 ? `, ${formatSize(toWrite)} to write` : "";
  throw new VaultError(
    "failed",
    `not enough disk space: ${formatSize(free)} free${needed}, and min_free_disk is ${formatSize(minFreeBytes)}`,
    { hint: "Free some space and run again." },
  );
}
