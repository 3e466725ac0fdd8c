import type { Job } from "../stages/job.ts";
import { jobId } from "../stages/make-job.ts";

interface Waiter {
  start(): void;
  /** Other work is blocked until this waiter starts. */
  isAwaited: boolean;
  /** The ids of the jobs that it has waited for, and how many of them have not finished. */
  seen: Set<string>;
  pending: number;
}

/** Delays work until the jobs that it needs, and their follow-ups, have finished. */
export class WaitingJobs {
  readonly #isOpen: (id: string) => boolean;
  readonly #waiters = new Map<string, Waiter[]>();
  /** By id, the follow-ups of finished jobs. They may still be running when the job is needed later. */
  readonly #followers = new Map<string, string[]>();

  constructor(isOpen: (id: string) => boolean) {
    this.#isOpen = isOpen;
  }

  /** The jobs in `needs` must already have been added to the run. */
  add(needs: readonly Job[], start: () => void, isAwaited = true): void {
    const waiter = { start, isAwaited, seen: new Set<string>(), pending: 1 };
    this.#replace(waiter, needs.map(jobId));
  }

  /**
   * The `followers` must already have been added to the run. If the job has been restarted, its waiters keep waiting.
   */
  finish(id: string, followers: readonly Job[]): void {
    if (followers.length > 0) this.#followers.set(id, followers.map(jobId));
    const waiters = this.#waiters.get(id);
    if (!waiters || this.#isOpen(id)) return;
    this.#waiters.delete(id);
    for (const waiter of waiters) this.#replace(waiter, this.#followers.get(id) ?? []);
  }

  /** Whether some blocked work waits for this job, and for at most `count` jobs in total. */
  isAmongLast(id: string, count: number): boolean {
    return this.#waiters.get(id)?.some(({ isAwaited, pending }) => isAwaited && pending <= count) ?? false;
  }

  /** Replaces one job that `waiter` was waiting for with these jobs. */
  #replace(waiter: Waiter, ids: readonly string[]): void {
    const queue = [...ids];
    for (const id of queue) {
      if (waiter.seen.has(id)) continue;
      waiter.seen.add(id);
      if (this.#isOpen(id)) {
        waiter.pending++;
        this.#waiters.get(id)?.push(waiter) ?? this.#waiters.set(id, [waiter]);
      } else queue.push(...(this.#followers.get(id) ?? []));
    }
    if (--waiter.pending === 0) waiter.start();
  }
}
