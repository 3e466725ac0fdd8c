import { errorCode, explain } from "../core/error.ts";
import { printable } from "../core/printable.ts";
import type { Job } from "../stages/job.ts";
import { jobId } from "../stages/make-job.ts";
import { acceptsOf } from "../vault/representation.ts";
import { type CycleOptions, runCycle } from "./cycle.ts";
import { watchRoots } from "./input/find-files.ts";
import type { Inputs } from "./input/types.ts";
import { InputWatcher } from "./input-watcher.ts";

/** How soon to come back to a tree that another process held, or that could not be opened. */
const LOCKED_RETRY_MS = 2000;
const FAULT_RETRY_MS = 60_000;
/** setTimeout takes no more. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/**
 * Runs a full cycle every `update_period`, and one for the new entries when an input changes, until `signal` aborts.
 * The tree is held only during a cycle, so other commands can have it in between.
 */
export async function watchAndSync(load: (lastGood?: Inputs) => Promise<Inputs>, options: CycleOptions): Promise<void> {
  const { signal } = options;
  let inputs = await load();
  let changed = false;
  let wake = (): void => {};
  const warn = (error: unknown): void => void process.stderr.write(`${printable(explain(error))}\n`);
  const watcher = new InputWatcher(() => {
    changed = true;
    wake();
  }, warn);
  signal.addEventListener("abort", () => wake());

  /** What has been done since the last full cycle began. */
  let done = new Set<string>();
  let lastFullAt = Number.NEGATIVE_INFINITY;
  let lastFault = "";
  try {
    while (!signal.aborted) {
      changed = false;
      const { config } = inputs;
      // Read again after the watch has moved, or what arrived in between would go unseen.
      if (await watcher.follow(watchRoots(config), config.settings.root)) {
        inputs = await load(inputs);
        continue;
      }
      const startedAt = Date.now();
      const isFull = startedAt >= lastFullAt + config.updatePeriodMs;
      let retryMs = Number.POSITIVE_INFINITY;
      try {
        done = await cycle(inputs, isFull ? undefined : done, options);
        if (isFull) lastFullAt = startedAt;
        lastFault = "";
      } catch (error) {
        if (explain(error) !== lastFault) warn(error);
        lastFault = explain(error);
        retryMs = errorCode(error) === "locked" ? LOCKED_RETRY_MS : Math.min(FAULT_RETRY_MS, config.updatePeriodMs);
      }
      const waitMs = Number.isFinite(retryMs) ? retryMs : lastFullAt + config.updatePeriodMs - Date.now();
      if (!changed && !signal.aborted) {
        let timer: NodeJS.Timeout | undefined;
        await new Promise<void>((resume) => {
          wake = resume;
          timer = setTimeout(resume, Math.min(MAX_TIMER_MS, waitMs));
        });
        clearTimeout(timer);
      }
      if (!signal.aborted) inputs = await load(inputs);
    }
  } finally {
    await watcher.close();
  }
}

/** Runs the jobs that are not in `done` (all, without it). Returns what is done now; a failed job is not. */
async function cycle(inputs: Inputs, done: Set<string> | undefined, options: CycleOptions): Promise<Set<string>> {
  const now = new Set(done);
  const select = (job: Job): boolean => {
    const wanted = demandsOf(job);
    for (const demand of wanted) now.add(demand);
    return !wanted.every((demand) => done?.has(demand));
  };
  const { undone } = await runCycle(inputs, { ...options, select, silentIfEmpty: done !== undefined });
  for (const { job } of undone) for (const demand of demandsOf(job)) now.delete(demand);
  return now;
}

/** All that a job asks for, apart from where it is written. */
function demandsOf(job: Job): string[] {
  const details =
    job.stage === "fetch"
      ? [...acceptsOf(job), job.sha256]
      : job.stage === "git-mirror"
        ? [job.excludeRefs.join()]
        : [];
  return [...job.sources, ...details].map((detail) => `${jobId(job)} ${detail}`);
}
