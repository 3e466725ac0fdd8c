import type { Result } from "../stages/job.ts";
import { isSameRecord } from "../vault/record.ts";
import { TreeWriter } from "../vault/tree-writer.ts";
import type { Block } from "./blocks/block.ts";
import type { DoneJobs } from "./done-jobs.ts";
import type { Inputs } from "./input/types.ts";
import { stageSettings } from "./plan.ts";
import { Reporter, type ReportOptions, type Summary } from "./report/reporter.ts";
import { SyncWork } from "./sync-work.ts";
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
      const work = new SyncWork(inputs, { limits: inputs.config, pool, writer, reporter, signal }, done);
      let { blocks } = inputs.config;
      options.onStart?.((later) => {
        // The workers keep the settings that they started with.
        if (!isSameRecord(stageSettings(later), settings) || !work.admit(later)) return false;
        blocks = later.config.blocks;
        return true;
      });
      await work.finish();
      const isIdle = !work.hasWork && options.onlyNewEntries;
      let hasNews = false;
      if (blocks) {
        const { runBlocks } = await import("./blocks/run-blocks.ts");
        const report = (block: Block, result: Result): void => {
          if (isIdle && result.status === "unchanged") return;
          hasNews = true;
          reporter.finishBlock(block, result);
        };
        await runBlocks(blocks, { tree: writer.tree, signal, report });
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
