import { downloads, MIB } from "../downloads.ts";
import type { Scenario } from "../scenario.ts";

export const largeFile: Scenario = {
  title: "one file of 1 GiB from nginx",
  baselineName: "curl, sync",
  rounds: 3,
  maxRatio: 2,
  goal: 1.1,
  maxPeakBytes: 256 * MIB,
  goalPeakBytes: 150 * MIB,
  prepare: (dir) => downloads(dir, 1, 1024 * MIB),
};
