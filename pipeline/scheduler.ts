import PQueue from "p-queue";
import { VaultError } from "../core/error.ts";
import { formatDuration } from "../core/units.ts";
import type { Job, Outcome } from "../stages/job.ts";
import { failedOutcome } from "../stages/run-job.ts";
import { SLICE_MS } from "../stages/worker-protocol.ts";
import { HostQueue } from "./host-queue.ts";
import type { Config } from "./input/types.ts";
import type { WorkerPool } from "./worker-pool.ts";

export type Limits = Pick<Config, "maxParallel" | "maxPerHost" | "retries" | "maxRetryAfterMs">;

export interface SchedulerListener {
  /** Called with a job's final outcome. */
  onOutcome(job: Job, outcome: Outcome): void;
  /** Called with an outcome that will be retried. The retry starts after the returned promise has resolved. */
  onRetry(job: Job, outcome: Outcome): Promise<void>;
  onPause(host: string, milliseconds: number, why: string): void;
  /** No job is running, but some may be waiting for a pause to end. */
  onIdle(): void;
}

const MAX_BATCH = 64;
/** Batches grow while they take less than this. */
const QUICK_MS = SLICE_MS / 2;
const FIRST_BACKOFF_MS = 500;
const MAX_BACKOFF_MS = 30_000;
/** After this many failures in a row, a host's other jobs fail at once. Thousands of timeouts would take days. */
const MAX_HOST_FAILURES = 20;

/** Decides when each job runs: within `max_parallel` and each host's limit, with pauses, retries and backoff. */
export class Scheduler {
  /** For each running batch, the jobs that have no outcome yet. */
  readonly running = new Set<Job[]>();
  readonly #limits: Limits;
  readonly #pool: Pick<WorkerPool, "run">;
  readonly #listener: SchedulerListener;
  readonly #slots: PQueue;
  readonly #hosts = new Map<string, HostQueue>();
  readonly #failedAttempts = new WeakMap<Job, number>();
  readonly #timers = new Set<NodeJS.Timeout>();
  #stopped = false;

  constructor(limits: Limits, pool: Pick<WorkerPool, "run">, listener: SchedulerListener) {
    this.#limits = limits;
    this.#pool = pool;
    this.#listener = listener;
    this.#slots = new PQueue({ concurrency: limits.maxParallel });
    this.#slots.on("idle", () => listener.onIdle());
  }

  /** With `ahead`, the job runs before the jobs that are already queued for its host. */
  add(job: Job, ahead = false): void {
    const host = this.#hosts.get(job.host) ?? new HostQueue();
    this.#hosts.set(job.host, host);
    if (ahead) host.putFirst([job]);
    else host.push(job);
    this.#fill(host);
  }

  /** Starts nothing more, and resolves when the running batches have ended. */
  stop(): Promise<void> {
    this.#stopped = true;
    for (const timer of this.#timers) clearTimeout(timer);
    return this.#slots.onIdle();
  }

  /**
   * Requests a slot for each batch that the host may run. A slot is given up after each batch, so that hosts take
   * turns, and a paused host uses none.
   */
  #fill(host: HostQueue): void {
    while (this.#isOpen(host) && host.batches < this.#limits.maxPerHost && host.waitingBatches < host.size) {
      host.batches++;
      host.waitingBatches++;
      void this.#slots.add(async () => {
        host.waitingBatches--;
        if (this.#isOpen(host)) await this.#runBatch(host);
        host.batches--;
        this.#fill(host);
      });
    }
  }

  #isOpen(host: HostQueue): boolean {
    return !this.#stopped && host.pausedUntil === 0;
  }

  async #runBatch(host: HostQueue): Promise<void> {
    // Near the end of the queue, split the remaining jobs evenly among the host's batches.
    const jobs = host.take(Math.min(host.batchSize, Math.ceil(host.size / this.#limits.maxPerHost)));
    if (jobs.length === 0) return;
    if (host.givenUp) {
      for (const job of jobs) this.#listener.onOutcome(job, failedOutcome(job, host.givenUp));
      return;
    }
    const left = [...jobs];
    const started = performance.now();
    this.running.add(left);
    await this.#pool.run(jobs, {
      onOutcome: (job, outcome) => {
        left.shift();
        this.#handleOutcome(host, job, outcome);
      },
      onReturned: (returned) => {
        left.splice(-returned.length);
        host.putFirst(returned);
        this.#fill(host);
      },
    });
    this.running.delete(left);
    const quick = performance.now() - started < QUICK_MS;
    host.batchSize = quick ? Math.min(MAX_BATCH, host.batchSize + jobs.length) : Math.ceil(host.batchSize / 2);
  }

  #handleOutcome(host: HostQueue, job: Job, outcome: Outcome): void {
    const { retry, result } = outcome;
    if (!retry) {
      host.failuresInRow = 0;
      this.#listener.onOutcome(job, outcome);
      return;
    }
    const why = result?.detail ?? "";
    const { pauseMs, progressed, unreachable } = retry;
    if (pauseMs !== undefined && pauseMs > this.#limits.maxRetryAfterMs) {
      const detail = `${why}; the host requests a pause of ${formatDuration(pauseMs)}, more than max_retry_after`;
      this.#countFailure(host, detail);
      this.#listener.onOutcome(job, { ...outcome, result: result && { ...result, detail } });
      return;
    }
    const attempts = (this.#failedAttempts.get(job) ?? 0) + (progressed ? 0 : 1);
    if (pauseMs !== undefined) this.#pause(job.host, host, pauseMs || backoffMs(attempts), why);
    if (attempts > this.#limits.retries || this.#stopped) {
      if (unreachable) this.#countFailure(host, why);
      else host.failuresInRow = 0;
      this.#listener.onOutcome(job, outcome);
      return;
    }
    this.#failedAttempts.set(job, attempts);
    // No backoff is needed if the host is paused, because the pause delays the job.
    const waitMs = pauseMs !== undefined || progressed ? 0 : backoffMs(attempts);
    void this.#listener.onRetry(job, outcome).then(() => this.#later(waitMs, () => this.add(job, true)));
  }

  #countFailure(host: HostQueue, why: string): void {
    if (++host.failuresInRow < MAX_HOST_FAILURES) return;
    host.givenUp = new VaultError(
      "failed",
      `gave up on this host after ${MAX_HOST_FAILURES} failures in a row: ${why}`,
    );
  }

  #pause(name: string, host: HostQueue, milliseconds: number, why: string): void {
    const until = performance.now() + milliseconds;
    if (until <= host.pausedUntil || this.#stopped) return;
    if (host.pausedUntil === 0) this.#listener.onPause(name, milliseconds, why);
    host.pausedUntil = until;
    host.batchSize = 1;
    this.#later(milliseconds, () => {
      if (host.pausedUntil === until) host.pausedUntil = 0;
      this.#fill(host);
    });
  }

  #later(milliseconds: number, action: () => void): void {
    if (this.#stopped) return;
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      action();
    }, milliseconds);
    this.#timers.add(timer);
  }
}

/** The random part keeps jobs that failed together from being retried together. */
function backoffMs(failedAttempts: number): number {
  const doubled = FIRST_BACKOFF_MS * 2 ** Math.max(0, failedAttempts - 1);
  return Math.min(MAX_BACKOFF_MS, doubled) * (0.75 + Math.random() / 2);
}
