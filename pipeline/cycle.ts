import type { Job, Result } from "../stages/job.ts";
import { isSameRecord } from "../vault/record.ts";
import { TreeWriter } from "../vault/tree-writer.ts";
import type { Block } from "./blocks/block.ts";
import type { DoneJobs } from "./done-jobs.ts";
import type { Inputs } from "./input/types.ts";
import { JobRun } from "./job-run.ts";
import { offerListed } from "./packages/release-withheld.ts";
import { followingMisses, planJobs, stageSettings } from "./plan.ts";
import { Reporter, type ReportOptions, type Summary } from "./report/reporter.ts";
import { WorkerPool } from "./worker-pool.ts";

export interface CycleOptions extends ReportOptions {
  signal: AbortSignal;
  /** These jobs are left out, and the cycle's own are added to them. */
  done?: DoneJobs;
  /** Set for a cycle that is for new entries only. */
  onlyNewEntries?: boolean;
  /** One that was started ahead, without settings. The cycle closes it. */
  pool?: WorkerPool;
  onStart?(admit: Admit): void;
}

/** Puts the new entries of later inputs at the front of a running cycle. Returns false if they need a cycle of their own. */
export type Admit = (later: Inputs) => boolean;

/** One sync: takes the tree, plans, runs the jobs and then the blocks, and gives the tree back. */
export async function runCycle(inputs: Inputs, options: CycleOptions): Promise<Summary> {
  const { signal, done } = options;
  const settings = stageSettings(inputs);
  // First, so that a worker starts up while the tree is opened and the plan is made.
  const pool = options.pool ?? new WorkerPool();
  try {
    pool.configure(settings);
    const writer = await TreeWriter.open(settings.root);
    const reporter = new Reporter(writer.tree, options, inputs.skipped);
    try {
      const isDue = (job: Job): boolean => !done?.covers(job);
      const plan = (from: Inputs): Job[] => {
        const due = planJobs(from, writer.tree).filter(isDue);
        return [...due, ...followingMisses(due, from).filter(isDue)];
      };
      const jobs = plan(inputs);
      const onConcluded = done?.note.bind(done);
      const run = new JobRun({ limits: inputs.config, pool, writer, reporter, signal, onConcluded });
      let { blocks } = inputs.config;
      run.add(jobs);
      options.onStart?.((later) => {
        // The workers keep the settings that they started with.
        if (!run.isOpen || !isSameRecord(stageSettings(later), settings)) return false;
        blocks = later.config.blocks;
        run.add(plan(later), true);
        return true;
      });
      await run.finish();
      await offerListed(writer, inputs.listed);
      const isIdle = jobs.length === 0 && options.onlyNewEntries;
      let hasNews = false;
      if (blocks) {
        const { runBlocks } = await import("./blocks/run-blocks.ts");
        const tell = (block: Block, result: Result): void => {
          if (isIdle && result.status === "unchanged") return;
          hasNews = true;
          reporter.finishBlock(block, result);
        };
        await runBlocks(blocks, { tree: writer.tree, signal, tell });
      }
      if (isIdle && !hasNews) return reporter.summary;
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
