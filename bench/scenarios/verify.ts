import { join } from "node:path";
import { MIB } from "../downloads.ts";
import { fillTree } from "../fill-tree.ts";
import { measure, URL_VAULT } from "../measure.ts";
import type { Comparison, Scenario } from "../scenario.ts";

export const verifyLarge: Scenario = {
  title: "verify 2 GiB in 32 files",
  baselineName: "sha256sum",
  rounds: 3,
  maxRatio: 1.5,
  goal: 1,
  prepare: (dir) => verifying(dir, 32, 64 * MIB),
};

export const verifySmall: Scenario = {
  title: "verify 50,000 files of 16 KiB",
  baselineName: "sha256sum",
  rounds: 3,
  prepare: (dir) => verifying(dir, 50_000, 16 * 1024),
};

/** Each side fails unless every file matches its hash. */
async function verifying(dir: string, count: number, size: number): Promise<Comparison> {
  const root = join(dir, "tree");
  await fillTree(dir, count, size);
  return {
    ours: () => measure(dir, [...URL_VAULT, "verify", "--root", root]),
    baseline: () => measure(dir, ["sh", "-ec", "cd tree; exec sha256sum --check --quiet ../sums"]),
    close: async () => {},
  };
}
