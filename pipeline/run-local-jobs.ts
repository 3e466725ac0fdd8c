import { availableParallelism } from "node:os";
import type { Job, Outcome } from "../stages/job.ts";
import { failedOutcome } from "../stages/run-job.ts";
import { WorkerPool } from "./worker-pool.ts";

export interface LocalRunOptions<J> {
  /**
   * After an abort no job starts. Running jobs are told to stop and are still yielded. Then the signal's reason is
   * thrown.
   */
  signal?: AbortSignal;
  /** The tree, for stages that use `context.tree`. */
  root?: string;
  /** The worker's entry file. The default is the built one. */
  workerFile?: string;
  /** Runs the first jobs on this thread, until they have read enough bytes to be worth starting a worker. */
  onMainThread?: { bytesOf(job: J): number; run(job: J): Promise<Outcome> };
}

/** Enough that no thread idles while the oldest job is still running. */
const JOBS_PER_CORE = 4;
/** A worker takes about 0.3 s of CPU to start and load its stage. Processing this many bytes takes far less. */
const MAIN_THREAD_BYTES = 64 * 1024;

/**
 * Runs jobs that need no network on all cores. Yields the outcomes in the order of the jobs, each as soon as it is
 * ready, so `jobs` may be slow or endless. If `jobs` throws, the earlier jobs are finished first.
 */
export async function* runLocalJobs<J extends Job>(
  jobs: Iterable<J> | AsyncIterable<J>,
  { signal, root, workerFile, onMainThread }: LocalRunOptions<J> = {},
): AsyncGenerator<{ job: J; outcome: Outcome }> {
  const lookAhead = JOBS_PER_CORE * availableParallelism();
  const running: { job: J; outcome?: Outcome; ended?: Promise<void> }[] = [];
  const feeding: { isOver: boolean; failure?: { error: unknown } } = { isOver: false };
  let pool: WorkerPool | undefined;
  let bytes = 0;
  let isClosed = false;
  let wakeFeeder = (): void => {};
  let wakeReader = (): void => {};

  const feed = async (): Promise<void> => {
    for await (const job of jobs) {
      if (isClosed || signal?.aborted) return;
      const task: (typeof running)[number] = { job };
      running.push(task);
      if (!pool) bytes += onMainThread?.bytesOf(job) ?? 0;
      if (onMainThread && bytes <= MAIN_THREAD_BYTES) {
        task.ended = onMainThread
          .run(job)
          .catch((error: unknown) => failedOutcome(job, error))
          .then((outcome) => {
            task.outcome = outcome;
            wakeReader();
          });
        await task.ended;
        if (isClosed) return;
        continue;
      }
      pool ??= new WorkerPool({ local: true, root }, workerFile);
      task.ended = pool.run([job], {
        onOutcome(_, outcome) {
          task.outcome = outcome;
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
    // Destroying a thread during a job could leave a file half written, so wait for each job to end.
    pool?.stop();
    await Promise.all(running.map(({ ended }) => ended));
    await pool?.close();
  }
}
