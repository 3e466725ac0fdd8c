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
  onConcluded?(job: Job, result: Result | undefined): void;
}

const UNMET = new Set<Status>(["absent", "skipped", "failed"]);

/** Runs jobs and all that follow from them. Each outcome is committed, then reported, and only then do its follow-ups start. */
export class JobRun {
  readonly #parts: RunParts;
  readonly #scheduler: Scheduler;
  /** By id: all that has been asked of it so far. */
  readonly #asked = new Map<string, Job>();
  /** The ids that have not concluded: what had been asked of each when it started, and whether it goes ahead of the rest. */
  readonly #open = new Map<string, { started: Job; ahead: boolean }>();
  /** By id: the jobs that were absent, were skipped or failed. */
  readonly #unmet = new Map<string, Status>();
  readonly #waiting = new WaitingJobs((id) => this.#open.has(id));
  /** Outcomes on their way into the tree and the report. */
  readonly #landing = new Set<Promise<void>>();
  readonly #locks = new JobLocks();
  /** The jobs given to `compute`, and who gets each outcome. */
  readonly #computing = new Map<Job, (outcome: Outcome) => void>();
  /** How many promises given to `keepOpen` are pending, and the first error of any. */
  #keepers = 0;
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
        if (outcome.changes?.length) void this.#commit(job, outcome, (committed) => this.#conclude(job, committed));
        else this.#conclude(job, outcome);
        // The writer gathers commits for a while, which is time lost if a job waits for nothing else.
        if (this.#waiting.isAmongLast(jobId(job), this.#landing.size) || this.#locks.isAwaited(job.lock))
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

  /** Whether it still takes jobs. */
  get isOpen(): boolean {
    return !this.#ended && !this.#parts.signal.aborted;
  }

  /** With `ahead`, the jobs and their follow-ups go before those that wait. */
  add(jobs: readonly Job[], ahead = false): void {
    if (this.isOpen) for (const job of jobs) this.#ask(job, ahead);
  }

  /**
   * Runs jobs, and resolves when they and all that followed from them have concluded: by key, with those that were
   * absent, were skipped or failed. If the run is stopped, it never resolves.
   */
  waitFor(jobs: readonly Job[], { ahead = false, isAwaited = true } = {}): Promise<Record<string, Status>> {
    return new Promise((resolve) => {
      if (this.isOpen) this.#after(jobs, ahead, isAwaited, (unmet) => this.isOpen && resolve(unmet));
    });
  }

  /** Runs a job that only reads. It is not merged, committed or reported. If the run is stopped, it never resolves. */
  compute(job: Job, ahead = false): Promise<Outcome> {
    return new Promise((resolve) => {
      this.#computing.set(job, resolve);
      this.#scheduler.add(job, ahead);
    });
  }

  /** The run does not end before `work`, which may add jobs, has. An error of it ends the run, and `finish` throws it. */
  keepOpen(work: Promise<void>): void {
    this.#keepers++;
    work
      .catch((error: unknown) => {
        this.#crash ??= { error };
      })
      .finally(() => {
        this.#keepers--;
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
    await Promise.all(this.#landing);
    if (this.#crash) throw this.#crash.error;
  }

  get #isBusy(): boolean {
    return this.#open.size + this.#keepers > 0 && !this.#crash;
  }

  #endIfDone(): void {
    if (this.#isBusy) return;
    this.#ended = true;
    this.#onEnd();
  }

  /** No two jobs with one id run at once, and one runs again only if it is asked for something more. */
  #ask(job: Job, ahead: boolean): void {
    const id = jobId(job);
    const earlier = this.#asked.get(id);
    const merged = earlier ? mergeJobs([earlier, job]) : job;
    if (earlier && isSameRecord(earlier, merged)) return;
    this.#asked.set(id, merged);
    if (!this.#open.has(id)) this.#start(id, merged, ahead, earlier);
  }

  #start(id: string, job: Job, ahead: boolean, ran?: Job): void {
    this.#open.set(id, { started: job, ahead });
    this.#parts.reporter.expect();
    const schedule = (ready: Job): void => this.#locks.take(job.lock, () => this.#scheduler.add(ready, ahead));
    if (job.needs) this.#after(job.needs, ahead, true, (unmet) => schedule({ ...job, needs: undefined, unmet }));
    else schedule(ran ? remainderOf(job, ran, this.#unmet.get(id)) : job);
  }

  #after(
    jobs: readonly Job[],
    ahead: boolean,
    isAwaited: boolean,
    then: (unmet: Record<string, Status>) => void,
  ): void {
    for (const job of jobs) this.#ask(job, ahead);
    const report = (): void => {
      const unmet = jobs.flatMap((job) => {
        const status = this.#unmet.get(jobId(job));
        return status ? [[job.key, status] as const] : [];
      });
      then(Object.fromEntries(unmet));
    };
    this.#waiting.add(jobs, report, isAwaited);
  }

  #commit(job: Job, outcome: Outcome, then?: (committed: Outcome) => void): Promise<void> {
    const failed = (error: unknown): Outcome => ({
      result: { status: "failed", action: outcome.result?.action ?? actionOf(job), detail: explain(error) },
    });
    const landing: Promise<void> = this.#parts.writer
      .commit(outcome.changes ?? [])
      .then((changes): Outcome => ({ result: outcome.result, changes, next: outcome.next }), failed)
      .then((committed) => {
        this.#landing.delete(landing);
        this.#parts.pool.noteCommit();
        then?.(committed);
      });
    this.#landing.add(landing);
    return landing;
  }

  #conclude(job: Job, { result, changes, storedAt, next = [] }: Outcome): void {
    const { reporter, signal, onConcluded } = this.#parts;
    // A job that was cut short has not failed.
    reporter.finish(job, signal.aborted && result?.status === "failed" ? undefined : result, { changes, storedAt });
    onConcluded?.(job, result);
    const id = jobId(job);
    const { started, ahead } = this.#open.get(id) ?? { started: job, ahead: false };
    const asked = this.#asked.get(id) ?? job;
    this.#open.delete(id);
    this.#locks.release(job.lock);
    if (result && UNMET.has(result.status)) this.#unmet.set(id, result.status);
    else if (result) this.#unmet.delete(id);
    // A crawl's round carries all that its work has seen so far: kept, a long series of them would fill the memory.
    if (started.needs) this.#asked.delete(id);
    else if (asked !== started) this.#start(id, asked, ahead, started);
    for (const follower of next) this.#ask(follower, ahead);
    this.#waiting.conclude(id, next);
    this.#endIfDone();
  }
}
