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
  /** These jobs are skipped, and the jobs of this cycle are added to them. */
  done?: DoneJobs;
  /** Set for a cycle that is for new entries only. */
  onlyNewEntries?: boolean;
  /** A pool that was started early, without settings. The cycle closes it. */
  pool?: WorkerPool;
  onStart?(admit: Admit): void;
}

/** Adds the new entries of changed inputs to a running cycle, with priority. Returns false if they need a new cycle. */
export type Admit = (later: Inputs) => boolean;

/** One sync: locks the tree, plans and runs the jobs, runs the blocks, and unlocks the tree. */
export async function runCycle(inputs: Inputs, options: CycleOptions): Promise<Summary> {
  const { signal, done } = options;
  const settings = stageSettings(inputs);
  // This comes first, so that a worker starts while the tree is opened and the jobs are planned.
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
      let hasBlockLines = false;
      if (blocks) {
        const { runBlocks } = await import("./blocks/run-blocks.ts");
        const report = (block: Block, result: Result): void => {
          if (isIdle && result.status === "unchanged") return;
          hasBlockLines = true;
          reporter.finishBlock(block, result);
        };
        await runBlocks(blocks, { tree: writer.tree, signal, report });
      }
      if (isIdle && !hasBlockLines) return reporter.summary;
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
