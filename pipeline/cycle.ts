import type { Job } from "../stages/job.ts";
import { TreeWriter } from "../vault/tree-writer.ts";
import type { Inputs } from "./input/types.ts";
import { planJobs, stageSettings } from "./plan.ts";
import { Reporter, type ReportOptions, type Summary } from "./report/reporter.ts";
import { runJobs } from "./run-jobs.ts";
import { WorkerPool } from "./worker-pool.ts";

export interface CycleOptions extends ReportOptions {
  signal: AbortSignal;
  /** Narrows the plan. */
  select?(job: Job): boolean;
  silentIfEmpty?: boolean;
}

/** One sync: takes the tree, plans, runs, and gives the tree back. */
export async function runCycle(inputs: Inputs, options: CycleOptions): Promise<Summary> {
  // First, so that a worker starts up while the tree is opened and the plan is made.
  const pool = new WorkerPool(stageSettings(inputs));
  try {
    const writer = await TreeWriter.open(inputs.config.settings.root);
    const reporter = new Reporter(writer.tree, options, inputs.skipped);
    try {
      const planned = planJobs(inputs, writer.tree);
      const jobs = options.select ? planned.filter(options.select) : planned;
      await runJobs(jobs, { limits: inputs.config, pool, writer, reporter, signal: options.signal });
      if (jobs.length > 0 || !options.silentIfEmpty) reporter.summarize(options.signal.aborted);
      return reporter.summary;
    } finally {
      reporter.close();
      await writer.close();
    }
  } finally {
    await pool.close();
  }
}
