// npm run bench -- [--rounds N] [NAME…]
import { mkdirSync, rmSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { VaultError } from "../core/error.ts";
import { scratchFolder } from "../scripts/scratch-folder.ts";
import type { Sample } from "./measure.ts";
import { printSummary, report, type ScenarioResult } from "./report.ts";
import { runMain } from "./run-main.ts";
import type { Scenario } from "./scenario.ts";
import { pack, unpack } from "./scenarios/bundles.ts";
import { delayed } from "./scenarios/delayed.ts";
import { find } from "./scenarios/find.ts";
import { gitMirrors } from "./scenarios/git-mirrors.ts";
import { largeFile } from "./scenarios/large-file.ts";
import { hits, httpsHits, httpsNewConnections, misses } from "./scenarios/serving.ts";
import { smallFiles, unchangedFiles } from "./scenarios/small-files.ts";
import { startUp } from "./scenarios/start-up.ts";
import { staticSite } from "./scenarios/static-site.ts";
import { verifyLarge, verifySmall } from "./scenarios/verify.ts";

const SCENARIOS = new Map<string, Scenario>([
  ["small-files", smallFiles],
  ["unchanged", unchangedFiles],
  ["large-file", largeFile],
  ["delayed", delayed],
  ["mirrors", gitMirrors],
  ["start-up", startUp],
  ["hits", hits],
  ["https-hits", httpsHits],
  ["https-new", httpsNewConnections],
  ["misses", misses],
  ["verify", verifyLarge],
  ["verify-small", verifySmall],
  ["pack", pack],
  ["unpack", unpack],
  ["find", find],
  ["mirror", staticSite],
]);

// Each server that a scenario starts is killed when this process exits.
process.setMaxListeners(0);

await runMain(main);

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: { rounds: { type: "string" } } });
  if (values.rounds !== undefined && !/^[1-9]\d*$/.test(values.rounds)) {
    throw new VaultError("usage", "--rounds must be a whole number, 1 or more");
  }
  const chosen = (positionals.length > 0 ? positionals : [...SCENARIOS.keys()]).map((name) => {
    const scenario = SCENARIOS.get(name);
    if (scenario) return { name, scenario };
    throw new VaultError("usage", `unknown scenario "${name}"`, {
      hint: `Choose from ${[...SCENARIOS.keys()].join(", ")}.`,
    });
  });

  const scratch = scratchFolder("bench");
  console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.version}, files in ${scratch}`);
  const results = new Map<string, ScenarioResult>();
  for (const { name, scenario } of chosen) {
    console.log(`\n${name}: ${scenario.title}`);
    const dir = join(scratch, name);
    mkdirSync(dir);
    const { ours, baseline } = await compare(scenario, dir, Number(values.rounds ?? scenario.rounds));
    const result = report(scenario, ours, baseline);
    results.set(name, result);
    if (!result.met) process.exitCode = 1;
    rmSync(dir, { recursive: true });
  }
  printSummary(results);
}

/** Alternates between the two, and swaps their order each round, so that the machine's load affects both equally. */
async function compare(
  scenario: Scenario,
  dir: string,
  rounds: number,
): Promise<Record<"ours" | "baseline", Sample[]>> {
  const samples = { ours: [] as Sample[], baseline: [] as Sample[] };
  const comparison = await scenario.prepare(dir);
  try {
    for (let round = 0; round < rounds; round++) {
      const order = round % 2 === 0 ? (["baseline", "ours"] as const) : (["ours", "baseline"] as const);
      for (const side of order) samples[side].push(await comparison[side]());
    }
  } finally {
    await comparison.close();
  }
  return samples;
}
