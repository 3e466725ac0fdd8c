import { existsSync, statfsSync } from "node:fs";
import { dirname } from "node:path";
import { VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";
import type { Step } from "./list-steps.ts";
import type { BundleHead } from "./read-head.ts";

/** A record is written to the transaction, to the journal and to its shard. */
const BYTES_PER_RECORD = 2048;

/** Throws unless the disk has space for everything that the steps add, before the files that they replace are freed. */
export function checkDiskSpace(root: string, steps: Step[]): void {
  let folder = root;
  while (!existsSync(folder)) folder = dirname(folder);
  const { bavail, bsize, blocks } = statfsSync(folder);
  const withPacks = new Set<BundleHead>();
  let needed = steps.length * BYTES_PER_RECORD;
  for (const { update } of steps) {
    for (const { from, body } of update?.bodySources ?? [])
      if (from !== "existing") needed += Math.ceil(body.size / bsize) * bsize;
    for (const { head, record } of update?.incoming ?? []) if (record.kind === "mirror") withPacks.add(head);
  }
  // Git makes its own copy of a pack, and an index.
  for (const head of withPacks) needed += 2 * packBytes(head);
  // Some network and FUSE file systems report nothing at all.
  if (blocks === 0 || needed <= bavail * bsize) return;
  const message = `not enough disk space at ${root}: ${formatSize(needed)} needed, and ${formatSize(bavail * bsize)} free`;
  throw new VaultError("failed", message, { hint: "Free some space and run again." });
}

function packBytes({ manifest, contents }: BundleHead): number {
  const bodies = contents.records.flatMap((record) => (record.kind === "body" ? record.bodies : []));
  const sizes = new Map(bodies.map(({ path, size }) => [path, path === undefined ? 0 : size]));
  return Math.max(0, manifest.bytes - [...sizes.values()].reduce((sum, size) => sum + size, 0));
}
