import { availableParallelism } from "node:os";
import type { Job, Outcome } from "../stages/job.ts";
import { WorkerPool } from "./worker-pool.ts";

export interface LocalRunOptions {
  /** Once it aborts, no job starts. Those under way are told to stop and still yield; then its reason is thrown. */
  signal?: AbortSignal;
  /** The tree, for stages that use `context.tree`. */
  root?: string;
  /** The worker's entry, if not the built one. */
  workerFile?: string;
}

/** Enough that no thread idles while the oldest job is still running. */
const JOBS_PER_CORE = 4;

/**
 * Runs jobs that need no network on all cores, and yields their outcomes in the jobs' order, each as soon as it is
 * there: `jobs` may be slow, or endless. If `jobs` throws, the jobs before are finished first.
 */
export async function* runLocalJobs<J extends Job>(
  jobs: Iterable<J> | AsyncIterable<J>,
  { signal, root, workerFile }: LocalRunOptions = {},
): AsyncGenerator<{ job: J; outcome: Outcome }> {
  const lookAhead = JOBS_PER_CORE * availableParallelism();
  const running: { job: J; outcome?: Outcome; ended?: Promise<void> }[] = [];
  const feeding: { isOver: boolean; failure?: { error: unknown } } = { isOver: false };
  let pool: WorkerPool | undefined;
  let isClosed = false;
  let wakeFeeder = (): void => {};
  let wakeReader = (): void => {};

  const feed = async (): Promise<void> => {
    for await (const job of jobs) {
      if (isClosed || signal?.aborted) return;
      const entry: (typeof running)[number] = { job };
      running.push(entry);
      pool ??= new WorkerPool({ local: true, root }, workerFile);
      entry.ended = pool.run([job], {
        onOutcome(_, outcome) {
          entry.outcome = outcome;
          wakeReader();
        },
        // A batch always runs its first job.
        onReturned() {},
      });
      if (running.length >= lookAhead) await new Promise<void>((resolve) => (wakeFeeder = resolve));
      if (isClosed) return;
    }
  };
  const onAbort = (): void => {
    pool?.stop();
    wakeReader();
  };

  signal?.addEventListener("abort", onAbort);
  void feed()
    .catch((error: unknown) => (feeding.failure = { error }))
    .finally(() => {
      feeding.isOver = true;
      wakeReader();
    });
  try {
    while (running.length > 0 || !(feeding.isOver || signal?.aborted)) {
      const [oldest] = running;
      if (!oldest?.outcome) {
        await new Promise<void>((resolve) => (wakeReader = resolve));
        continue;
      }
      running.shift();
      wakeFeeder();
      yield { job: oldest.job, outcome: oldest.outcome };
    }
    signal?.throwIfAborted();
    if (feeding.failure) throw feeding.failure.error;
  } finally {
    isClosed = true;
    wakeFeeder();
    signal?.removeEventListener("abort", onAbort);
    // A thread that is destroyed in mid-job could leave a file half written, so each ends by itself.
    pool?.stop();
    await Promise.all(running.map(({ ended }) => ended));
    await pool?.close();
  }
}
