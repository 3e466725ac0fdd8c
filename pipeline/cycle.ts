import type { Job } from "../stages/job.ts";
import { isSameRecord } from "../vault/record.ts";
import { TreeWriter } from "../vault/tree-writer.ts";
import type { DoneJobs } from "./done-jobs.ts";
import type { Inputs } from "./input/types.ts";
import { JobRun } from "./job-run.ts";
import { planJobs, stageSettings } from "./plan.ts";
import { Reporter, type ReportOptions, type Summary } from "./report/reporter.ts";
import { WorkerPool } from "./worker-pool.ts";

export interface CycleOptions extends ReportOptions {
  signal: AbortSignal;
  /** These jobs are left out, and the cycle's own are added to them. */
  done?: DoneJobs;
  /** Set for a cycle that is for new entries only. */
  onlyNewEntries?: boolean;
  onStart?(admit: Admit): void;
}

/** Puts the new entries of later inputs at the front of a running cycle. Returns false if they need a cycle of their own. */
export type Admit = (later: Inputs) => boolean;

/** One sync: takes the tree, plans, runs, and gives the tree back. */
export async function runCycle(inputs: Inputs, options: CycleOptions): Promise<Summary> {
  const { signal, done } = options;
  const settings = stageSettings(inputs);
  // First, so that a worker starts up while the tree is opened and the plan is made.
  const pool = new WorkerPool(settings);
  try {
    const writer = await TreeWriter.open(settings.root);
    const reporter = new Reporter(writer.tree, options, inputs.skipped);
    try {
      const plan = (from: Inputs): Job[] => planJobs(from, writer.tree).filter((job) => !done?.covers(job));
      const jobs = plan(inputs);
      const onConcluded = done?.note.bind(done);
      const run = new JobRun({ limits: inputs.config, pool, writer, reporter, signal, onConcluded });
      run.add(jobs);
      options.onStart?.((later) => {
        // The workers keep the settings that they started with.
        if (!run.isOpen || !isSameRecord(stageSettings(later), settings)) return false;
        run.add(plan(later), true);
        return true;
      });
      await run.finish();
      if (jobs.length === 0 && options.onlyNewEntries) return reporter.summary;
      reporter.summarize(signal.aborted);
      const scope = options.onlyNewEntries ? "new_entries" : "full";
      await reporter.notes.save({ ...reporter.summary, scope, interrupted: signal.aborted });
      return reporter.summary;
    } finally {
      reporter.close();
      await writer.close();
    }
  } finally {
    await pool.close();
  }
}
