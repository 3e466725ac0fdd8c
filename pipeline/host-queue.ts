import type { Job } from "../stages/job.ts";

/** The jobs that wait for one host, and how that host has been doing. */
export class HostQueue {
  /** Batches that are running, or waiting for a slot. */
  lanes = 0;
  waitingLanes = 0;
  /** Grows while jobs are quick, so that many share a message. */
  batchSize = 1;
  /** Zero unless the host is paused. */
  pausedUntil = 0;
  /** Jobs in a row that failed for good because of the host rather than the URL. */
  strikes = 0;
  /** Why the host's remaining jobs fail untried. */
  givenUp: Error | undefined;
  /** A stack that goes first: jobs that were handed back, are due for another try, or have just been asked for. */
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
