import { availableParallelism } from "node:os";
import PQueue from "p-queue";
import { Piscina } from "piscina";
import { explain, VaultError } from "../core/error.ts";
import type { Job, Outcome } from "../stages/job.ts";
import { failedOutcome } from "../stages/run-job.ts";
import type { StageSettings } from "../stages/settings.ts";
import { type Batch, BYTES, COUNTERS, type Overrun, STOP, type WorkerSetup } from "../stages/worker-protocol.ts";

export interface BatchListener {
  onOutcome(job: Job, outcome: Outcome): void;
  /** These jobs were not started, and will not be by this batch. */
  onReturned(jobs: Job[]): void;
}

type Pool = Piscina<Batch, Outcome[]>;
/** `isolated` runs one job at a time, to find which one killed a worker. */
type Role = "shared" | "isolated";

/**
 * Each thread costs about 25 MiB and some start-up time, so another is started only when all have this many batches.
 */
const BUSY = 3;

/** Runs batches of jobs on worker threads, and survives their death. */
export class WorkerPool {
  readonly #setup: WorkerSetup;
  readonly #workerFile: string;
  readonly #pools = new Map<Role, Pool>();
  readonly #isolatedRuns = new PQueue({ concurrency: 1 });
  readonly #onOverrun = new Map<number, (outcomes: Outcome[]) => void>();
  #batches = 0;
  #commits = 0;
  /**
   * Quick jobs keep the main thread busy too, so one core is reserved for it until a job takes longer than `SLICE_MS`.
   * On two cores, 20,000 small files take 6.8 s of CPU with one worker and 9.7 s with two, because each worker has to
   * warm up.
   */
  #hasLongJobs = false;

  /** A thread starts even without `settings`. In that case, call `configure` before the first job. */
  constructor(settings?: WorkerSetup["settings"], workerFile = new URL("./stage-worker.cjs", import.meta.url).href) {
    this.#setup = { settings, counters: new BigInt64Array(new SharedArrayBuffer(COUNTERS * 8)) };
    this.#workerFile = workerFile;
    this.#start("shared");
  }

  configure(settings: StageSettings): void {
    this.#setup.settings = settings;
    // If this thread dies, the next one starts with the settings, and the jobs report the error.
    this.#send("shared", { id: this.#batches++, commits: this.#commits, jobs: [], settings }).catch(() => {});
  }

  get bytes(): number {
    return Number(Atomics.load(this.#setup.counters, BYTES));
  }

  /** Passes each job to the listener exactly once, either with an outcome or as returned. Never rejects. */
  async run(jobs: Job[], listener: BatchListener): Promise<void> {
    const id = this.#batches++;
    let reported = 0;
    let kept = jobs.length;
    const report = (outcomes: Outcome[], stillRunning: number): void => {
      const keep = outcomes.length + stillRunning;
      if (keep < kept) listener.onReturned(jobs.slice(keep, kept));
      kept = keep;
      for (; reported < outcomes.length; reported++)
        listener.onOutcome(jobs[reported] as Job, outcomes[reported] as Outcome);
    };
    this.#onOverrun.set(id, (outcomes) => {
      this.#hasLongJobs ||= outcomes.length === 0;
      report(outcomes, 1);
    });
    const outcomes = await this.#send("shared", { id, commits: this.#commits, jobs }).catch(() => undefined);
    this.#onOverrun.delete(id);
    if (outcomes) report(outcomes, 0);
    else for (const job of jobs.slice(reported, kept)) listener.onOutcome(job, await this.#runAlone(job));
  }

  /** Tells the workers, with their next batches, that the records have changed. */
  noteCommit(): void {
    this.#commits++;
  }

  /** Makes running jobs end soon, keeping what can be resumed. */
  stop(): void {
    Atomics.store(this.#setup.counters, STOP, 1n);
  }

  async close(): Promise<void> {
    await Promise.all(Array.from(this.#pools.keys(), (role) => this.#discard(role)));
  }

  /**
   * When a worker dies, all its jobs are lost. Each is run again alone in a thread, so that only the job that caused it
   * fails.
   */
  #runAlone(job: Job): Promise<Outcome> {
    return this.#isolatedRuns.add(async () => {
      try {
        return (
          await this.#send("isolated", { id: this.#batches++, commits: this.#commits, jobs: [job] })
        )[0] as Outcome;
      } catch (error) {
        // Start a new pool next time. Piscina reports why a thread could not start only for a pool's first thread.
        await this.#discard("isolated");
        return failedOutcome(job, new VaultError("failed", `its worker died: ${explain(error)}`));
      }
    });
  }

  async #send(role: Role, batch: Batch): Promise<Outcome[]> {
    return (this.#pools.get(role) ?? this.#start(role)).run(batch);
  }

  async #discard(role: Role): Promise<void> {
    const pool = this.#pools.get(role);
    this.#pools.delete(role);
    await pool?.destroy();
  }

  #start(role: Role): Pool {
    const maxThreads = role === "shared" ? availableParallelism() : 1;
    // Local jobs never wait for a network, so one is enough to keep a thread busy.
    const isLocal = "local" in (this.#setup.settings ?? {});
    const busy = isLocal ? 1 : BUSY;
    const pool: Pool = new Piscina({
      filename: this.#workerFile,
      workerData: this.#setup,
      minThreads: 1,
      maxThreads,
      idleTimeout: Number.POSITIVE_INFINITY,
      concurrentTasksPerWorker: 1_000_000,
      // Waiting on atomics would block the event loop that the other transfers and kept-alive sockets live on.
      atomics: "disabled",
      recordTiming: false,
      loadBalancer: (_, workers) => {
        const enough = isLocal || this.#hasLongJobs ? maxThreads : maxThreads - 1;
        const [idlest] = workers.toSorted((a, b) => a.currentUsage - b.currentUsage);
        return idlest && (idlest.currentUsage < busy || workers.length >= enough) ? idlest : null;
      },
    });
    pool.on("message", ({ batch, outcomes }: Overrun) => this.#onOverrun.get(batch)?.(outcomes));
    // An idle worker that dies is replaced, and no job is affected.
    pool.on("error", () => {});
    // After a thread fails to start, Piscina starts no replacement, so its queued batches would wait forever.
    pool.on("workerDestroy", () =>
      setImmediate(() => {
        if (pool.threads.length === 0 && this.#pools.get(role) === pool) void this.#discard(role);
      }),
    );
    this.#pools.set(role, pool);
    return pool;
  }
}
