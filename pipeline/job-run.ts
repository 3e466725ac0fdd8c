import { explain } from "../core/error.ts";
import type { Job, Outcome, Result, Status } from "../stages/job.ts";
import { jobId } from "../stages/make-job.ts";
import { mergeJobs, remainderOf } from "../stages/merge-rules.ts";
import { actionOf } from "../stages/run-job.ts";
import { isSameRecord } from "../vault/record.ts";
import type { TreeWriter } from "../vault/tree-writer.ts";
import { JobLocks } from "./job-locks.ts";
import type { Reporter } from "./report/reporter.ts";
import { type Limits, Scheduler } from "./scheduler.ts";
import { WaitingJobs } from "./waiting-jobs.ts";
import type { WorkerPool } from "./worker-pool.ts";

export interface RunParts {
  limits: Limits;
  pool: WorkerPool;
  writer: TreeWriter;
  reporter: Reporter;
  signal: AbortSignal;
  onFinished?(job: Job, result: Result | undefined): void;
}

const UNSUCCESSFUL = new Set<Status>(["absent", "skipped", "failed"]);

/**
 * Runs jobs and their follow-up jobs. An outcome is committed, then reported, and only then do its follow-ups start.
 */
export class JobRun {
  readonly #parts: RunParts;
  readonly #scheduler: Scheduler;
  /** By id: the merge of all jobs that have been added with that id. */
  readonly #requested = new Map<string, Job>();
  /** By id, the unfinished jobs: the job as it was when it started, and whether it has priority. */
  readonly #open = new Map<string, { started: Job; ahead: boolean }>();
  /** By id: the jobs that were absent, were skipped or failed. */
  readonly #unsuccessful = new Map<string, Status>();
  readonly #waiting = new WaitingJobs((id) => this.#open.has(id));
  /** The outcomes that are being committed. */
  readonly #committing = new Set<Promise<void>>();
  readonly #locks = new JobLocks();
  /** The jobs given to `compute`, each with the callback for its outcome. */
  readonly #computing = new Map<Job, (outcome: Outcome) => void>();
  /** How many promises given to `keepOpen` are pending, and the first error of any. */
  #pendingWork = 0;
  #crash: { error: unknown } | undefined;
  #ended = false;
  #onEnd = (): void => {};

  constructor(parts: RunParts) {
    const { limits, pool, writer, reporter } = parts;
    this.#parts = parts;
    this.#scheduler = new Scheduler(limits, pool, {
      onOutcome: (job, outcome) => {
        const deliver = this.#computing.get(job);
        if (deliver) {
          this.#computing.delete(job);
          if (this.isOpen) deliver(outcome);
          return;
        }
        if (outcome.changes?.length) void this.#commit(job, outcome, (committed) => this.#finishJob(job, committed));
        else this.#finishJob(job, outcome);
        // The writer waits a moment to batch commits. That is wasted time if other work waits only for this commit.
        if (this.#waiting.isAmongLast(jobId(job), this.#committing.size) || this.#locks.isAwaited(job.lock))
          writer.hurry();
      },
      onRetry: async (job, outcome) => {
        if (outcome.changes?.length) await this.#commit(job, outcome);
      },
      onPause: (host, milliseconds, why) => reporter.pause(host, milliseconds, why),
      onIdle: () => writer.hurry(),
    });
    const running = (): string[] => [...this.#scheduler.running].flatMap((jobs) => jobs[0]?.url ?? []);
    reporter.watch(() => ({ bytes: pool.bytes, running: running() }));
  }

  /** Whether the run still accepts jobs. */
  get isOpen(): boolean {
    return !this.#ended && !this.#parts.signal.aborted;
  }

  /** With `ahead`, the jobs and their follow-ups run before the jobs that are already queued. */
  add(jobs: readonly Job[], ahead = false): void {
    if (this.isOpen) for (const job of jobs) this.#request(job, ahead);
  }

  /**
   * Runs jobs, and resolves when they and their follow-ups have finished. The result has, by key, the status of each
   * job that was absent, was skipped or failed. If the run is stopped, the promise never resolves.
   */
  waitFor(jobs: readonly Job[], { ahead = false, isAwaited = true } = {}): Promise<Record<string, Status>> {
    return new Promise((resolve) => {
      if (this.isOpen) this.#after(jobs, ahead, isAwaited, (unsuccessful) => this.isOpen && resolve(unsuccessful));
    });
  }

  /** Runs a job that only reads. It is not merged, committed or reported. If the run is stopped, it never resolves. */
  compute(job: Job, ahead = false): Promise<Outcome> {
    return new Promise((resolve) => {
      this.#computing.set(job, resolve);
      this.#scheduler.add(job, ahead);
    });
  }

  /**
   * Keeps the run open until `work`, which may add jobs, has ended. If `work` rejects, the run ends and `finish` throws
   * that error.
   */
  keepOpen(work: Promise<void>): void {
    this.#pendingWork++;
    work
      .catch((error: unknown) => {
        this.#crash ??= { error };
      })
      .finally(() => {
        this.#pendingWork--;
        this.#endIfDone();
      });
  }

  /** Resolves when no job is left. When `signal` aborts, what has been fetched is still committed and reported. */
  async finish(): Promise<void> {
    const { pool, writer, signal } = this.#parts;
    if (this.#isBusy && !signal.aborted) {
      await new Promise<void>((resolve) => {
        this.#onEnd = resolve;
        signal.addEventListener("abort", this.#onEnd);
      });
      signal.removeEventListener("abort", this.#onEnd);
    }
    this.#ended = true;
    pool.stop();
    await this.#scheduler.stop();
    writer.hurry();
    await Promise.all(this.#committing);
    if (this.#crash) throw this.#crash.error;
  }

  get #isBusy(): boolean {
    return this.#open.size + this.#pendingWork > 0 && !this.#crash;
  }

  #endIfDone(): void {
    if (this.#isBusy) return;
    this.#ended = true;
    this.#onEnd();
  }

  /** Jobs with the same id never run at the same time. A job runs again only if a later one requests something more. */
  #request(job: Job, ahead: boolean): void {
    const id = jobId(job);
    const earlier = this.#requested.get(id);
    const merged = earlier ? mergeJobs([earlier, job]) : job;
    if (earlier && isSameRecord(earlier, merged)) return;
    this.#requested.set(id, merged);
    if (!this.#open.has(id)) this.#start(id, merged, ahead, earlier);
  }

  #start(id: string, job: Job, ahead: boolean, ran?: Job): void {
    this.#open.set(id, { started: job, ahead });
    this.#parts.reporter.expect();
    const schedule = (ready: Job): void => this.#locks.take(job.lock, () => this.#scheduler.add(ready, ahead));
    if (job.needs)
      this.#after(job.needs, ahead, true, (unsuccessful) => schedule({ ...job, needs: undefined, unsuccessful }));
    else schedule(ran ? remainderOf(job, ran, this.#unsuccessful.get(id)) : job);
  }

  #after(
    jobs: readonly Job[],
    ahead: boolean,
    isAwaited: boolean,
    then: (unsuccessful: Record<string, Status>) => void,
  ): void {
    for (const job of jobs) this.#request(job, ahead);
    const report = (): void => {
      const unsuccessful = jobs.flatMap((job) => {
        const status = this.#unsuccessful.get(jobId(job));
        return status ? [[job.key, status] as const] : [];
      });
      then(Object.fromEntries(unsuccessful));
    };
    this.#waiting.add(jobs, report, isAwaited);
  }

  #commit(job: Job, outcome: Outcome, then?: (committed: Outcome) => void): Promise<void> {
    const failed = (error: unknown): Outcome => ({
      result: { status: "failed", action: outcome.result?.action ?? actionOf(job), detail: explain(error) },
    });
    const committing: Promise<void> = this.#parts.writer
      .commit(outcome.changes ?? [])
      .then((changes): Outcome => ({ result: outcome.result, changes, next: outcome.next }), failed)
      .then((committed) => {
        this.#committing.delete(committing);
        this.#parts.pool.noteCommit();
        then?.(committed);
      });
    this.#committing.add(committing);
    return committing;
  }

  #finishJob(job: Job, { result, changes, storedAt, next = [] }: Outcome): void {
    const { reporter, signal, onFinished: onConcluded } = this.#parts;
    // An interrupted job is not reported as failed.
    reporter.finish(job, signal.aborted && result?.status === "failed" ? undefined : result, { changes, storedAt });
    onConcluded?.(job, result);
    const id = jobId(job);
    const { started, ahead } = this.#open.get(id) ?? { started: job, ahead: false };
    const requested = this.#requested.get(id) ?? job;
    this.#open.delete(id);
    this.#locks.release(job.lock);
    if (result && UNSUCCESSFUL.has(result.status)) this.#unsuccessful.set(id, result.status);
    else if (result) this.#unsuccessful.delete(id);
    // Each round of a crawl contains all URLs seen so far, so keeping every round would fill the memory.
    if (started.needs) this.#requested.delete(id);
    else if (requested !== started) this.#start(id, requested, ahead, started);
    for (const follower of next) this.#request(follower, ahead);
    this.#waiting.finish(id, next);
    this.#endIfDone();
  }
}
