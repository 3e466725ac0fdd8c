/** Lets the jobs that have the same `lock` start one at a time, in order. */
export class JobLocks {
  /** For each lock that is taken, the jobs that wait for it. */
  readonly #queues = new Map<string, (() => void)[]>();

  take(lock: string | undefined, start: () => void): void {
    const queue = lock === undefined ? undefined : this.#queues.get(lock);
    if (queue) queue.push(start);
    else {
      if (lock !== undefined) this.#queues.set(lock, []);
      start();
    }
  }

  isAwaited(lock: string | undefined): boolean {
    return lock !== undefined && Boolean(this.#queues.get(lock)?.length);
  }

  release(lock: string | undefined): void {
    if (lock === undefined) return;
    const next = this.#queues.get(lock)?.shift();
    if (next) next();
    else this.#queues.delete(lock);
  }
}
