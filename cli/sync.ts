import type { Command } from "commander";
import { printWarning } from "../core/live-display.ts";
import type { Inputs } from "../pipeline/input/types.ts";
import type { ReportOptions } from "../pipeline/report/reporter.ts";
import { interruptSignal } from "./interrupt.ts";
import { addTreeOptions, type TreeOptions } from "./tree-options.ts";

interface Options extends TreeOptions, ReportOptions {
  once?: boolean;
  dryRun?: boolean;
}

const HELP = `
Examples:
  url-vault init                       write a starter config here
  url-vault --once --dry-run           show what would be fetched
  url-vault --once                     fill the tree, and exit
  url-vault --once --json              the same, with a JSON line for each result
  url-vault --config lab.yaml          keep the tree fresh, and watch for new miss logs

Exit status: 0 done; 1 some work failed, or the config is wrong; 2 wrong usage;
75 another process has locked the tree; 130 interrupted.`;

export function define(command: Command): void {
  defineDefault(command);
  command.description("Fills the tree from the config, its lists and miss logs, once.").setOptionValue("once", true);
}

/** `url-vault` without a command. It keeps running unless `--once` is given. */
export function defineDefault(command: Command): void {
  addTreeOptions(command)
    .description(
      "Carries what a team needs from the internet across an air gap. With no command, it fills the tree every " +
        "update_period, and at once when a list or a miss log arrives.",
    )
    .option("--once", "run one cycle, and exit")
    .option("-n, --dry-run", "print the plan, and fetch and write nothing")
    .option("--json", "print a JSON line for each result")
    .option("-q, --quiet", "print only failures, and errors in the input files")
    .addHelpText("after", HELP)
    .action(sync);
}

async function sync(options: Options): Promise<void> {
  const signal = interruptSignal();
  const load = inputLoader(options);
  if (options.dryRun) {
    await (await import("../pipeline/dry-run.ts")).printPlan(await load(), options);
  } else if (options.once) {
    // First, so that its thread starts up while the inputs are read.
    const pool = new (await import("../pipeline/worker-pool.ts")).WorkerPool();
    try {
      const [inputs, { runCycle }] = await Promise.all([load(), import("../pipeline/cycle.ts")]);
      const { counts } = await runCycle(inputs, { ...options, signal, pool });
      if (counts.failed > 0) process.exitCode = 1;
    } finally {
      await pool.close();
    }
  } else {
    await (await import("../pipeline/watch.ts")).watchAndSync(load, { ...options, signal });
  }
  signal.throwIfAborted();
}

/** Returns a function that reads the inputs, and prints only the warnings that are new since the last read. */
function inputLoader({ config, root }: Options): (lastGood?: Inputs) => Promise<Inputs> {
  return async (lastGood) => {
    const { loadInputs } = await import("../pipeline/input/load-inputs.ts");
    const inputs = await loadInputs(config, { lastGood });
    if (root !== undefined) inputs.config.settings.root = root;
    const printed = new Set(lastGood?.warnings);
    for (const warning of inputs.warnings) if (!printed.has(warning)) printWarning(warning);
    return inputs;
  };
}
