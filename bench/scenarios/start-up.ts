import { downloads, KIB } from "../downloads.ts";
import { measure } from "../measure.ts";
import type { Scenario } from "../scenario.ts";

export const startUp: Scenario = {
  title: "a whole sync of one small file into a new tree",
  peerName: "node -e 0",
  rounds: 21,
  maxRatio: 10,
  prepare: async (dir) => ({
    ...(await downloads(dir, 1, KIB)),
    peer: () => measure(dir, [process.execPath, "-e", "0"]),
  }),
};
