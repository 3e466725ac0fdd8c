import { join } from "node:path";
import { downloads, KIB } from "../downloads.ts";
import type { Scenario } from "../scenario.ts";

export const smallFiles: Scenario = {
  title: "20,000 files of 16 KiB from nginx, 16 at a time",
  baselineName: "curl -Z, sync",
  rounds: 3,
  maxRatio: 2,
  goal: 1,
  prepare: (dir) => downloads(dir, 20_000, 16 * KIB),
};

export const unchangedFiles: Scenario = {
  title: "the 20,000 files again, none of them changed",
  baselineName: "the first sync",
  rounds: 3,
  maxRatio: 0.6,
  goal: 0.3,
  async prepare(dir) {
    const again = await downloads(join(dir, "again"), 20_000, 16 * KIB, { stored: true });
    const first = await downloads(join(dir, "first"), 20_000, 16 * KIB);
    return { ours: again.ours, baseline: first.ours, close: () => again.close().finally(first.close) };
  },
};
