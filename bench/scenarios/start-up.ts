import { downloads, KIB } from "../downloads.ts";
import { measure } from "../measure.ts";
import type { Scenario } from "../scenario.ts";

export const startUp: Scenario = {
  title: "a sync of one unchanged entry",
  baselineName: "node -e 0",
  rounds: 21,
  maxRatio: 10,
  goal: 5,
  prepare: async (dir) => ({
    ...(await downloads(dir, 1, KIB, { stored: true })),
    baseline: () => measure(dir, [process.execPath, "-e", "0"]),
  }),
};
