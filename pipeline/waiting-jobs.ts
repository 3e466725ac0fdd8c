import type { Job } from "../stages/job.ts";
import { jobId } from "../stages/make-job.ts";

interface Waiter {
  start(): void;
  /** Some work cannot go on until then. */
  isAwaited: boolean;
  /** The ids that it has come across, and how many of them have yet to conclude. */
  seen: Set<string>;
  pending: number;
}

/** Holds jobs back until the jobs that they need have concluded, and all that followed from those. */
export class WaitingJobs {
  readonly #isOpen: (id: string) => boolean;
  readonly #waiters = new Map<string, Waiter[]>();
  /** A job may be needed after it has concluded, while what followed from it still runs. */
  readonly #followers = new Map<string, string[]>();

  constructor(isOpen: (id: string) => boolean) {
    this.#isOpen = isOpen;
  }

  /** `needs` must have been asked for. */
  add(needs: readonly Job[], start: () => void, isAwaited = true): void {
    const waiter = { start, isAwaited, seen: new Set<string>(), pending: 1 };
    this.#replace(waiter, needs.map(jobId));
  }

  /** `followers` must have been asked for. A job that is open again is still waited for. */
  conclude(id: string, followers: readonly Job[]): void {
    if (followers.length > 0) this.#followers.set(id, followers.map(jobId));
    const waiters = this.#waiters.get(id);
    if (!waiters || this.#isOpen(id)) return;
    this.#waiters.delete(id);
    for (const waiter of waiters) this.#replace(waiter, this.#followers.get(id) ?? []);
  }

  /** Whether some work waits for this one, and for no more than `count` in all. */
  isAmongLast(id: string, count: number): boolean {
    return this.#waiters.get(id)?.some(({ isAwaited, pending }) => isAwaited && pending <= count) ?? false;
  }

  /** In place of one thing that it waited for, `waiter` waits for these. */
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
