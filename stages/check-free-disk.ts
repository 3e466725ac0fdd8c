import { statfsSync } from "node:fs";
import { VaultError } from "../core/error.ts";
import { formatSize } from "../core/units.ts";
import type { StageSettings } from "./settings.ts";

/** Throws if writing `coming` more bytes would leave less than `min_free_disk`. */
export function checkFreeDisk({ root, minFreeBytes }: Pick<StageSettings, "root" | "minFreeBytes">, coming = 0): void {
  const { bavail, bsize, blocks } = statfsSync(root);
  const free = bavail * bsize;
  // Some network and FUSE file systems report nothing at all.
  if (blocks === 0 || free - coming >= minFreeBytes) return;
  const needed = coming > 0 ? `, ${formatSize(coming)} to write` : "";
  throw new VaultError(
    "failed",
    `too little disk: ${formatSize(free)} free${needed}, and min_free_disk is ${formatSize(minFreeBytes)}`,
    { hint: "Free some space and run again." },
  );
}
