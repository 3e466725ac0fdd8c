import type { Job } from "../stages/job.ts";

/** The queued jobs of one host, and the state of that host. */
export class HostQueue {
  /** The number of batches that are running or waiting for a slot. */
  batches = 0;
  waitingBatches = 0;
  /** Grows while jobs are quick, so that many jobs go to a worker in one message. */
  batchSize = 1;
  /** Zero unless the host is paused. */
  pausedUntil = 0;
  /** The number of jobs in a row that failed after all retries, because of the host and not the URL. */
  failuresInRow = 0;
  /** If set, the host's remaining jobs fail with this error without being tried. */
  givenUp: Error | undefined;
  /** A stack of jobs that run first: those that a worker returned, retries, and those added with priority. */
  readonly #urgent: Job[] = [];
  #fresh: Job[] = [];
  #taken = 0;

  get size(): number {
    return this.#urgent.length + this.#fresh.length - this.#taken;
  }

  push(job: Job): void {
    this.#fresh.push(job);
  }

  putFirst(jobs: readonly Job[]): void {
    this.#urgent.push(...jobs.toReversed());
  }

  take(count: number): Job[] {
    const urgent = this.#urgent.splice(Math.max(0, this.#urgent.length - count)).reverse();
    const fresh = this.#fresh.slice(this.#taken, this.#taken + count - urgent.length);
    this.#taken += fresh.length;
    if (this.#taken === this.#fresh.length) [this.#fresh, this.#taken] = [[], 0];
    return urgent.concat(fresh);
  }
}
