import { setImmediate } from "node:timers/promises";

interface Waiting {
  cost: number;
  run(): Promise<void>;
}

/**
 * Runs blocking tasks one at a time, and lets sockets be served between them. It alternates between the oldest task and
 * the cheapest, so that neither large tasks nor small ones are starved.
 */
export class FairQueue {
  readonly #waiting = new Set<Waiting>();
  #isRunning = false;

  take<T>(cost: number, work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#waiting.add({ cost, run: () => Promise.resolve().then(work).then(resolve, reject) });
      if (!this.#isRunning) void this.#runAll();
    });
  }

  async #runAll(): Promise<void> {
    this.#isRunning = true;
    for (let byCost = false; this.#waiting.size > 0; byCost = !byCost) {
      const next = [...this.#waiting].reduce((best, other) => (byCost && other.cost < best.cost ? other : best));
      this.#waiting.delete(next);
      await next.run();
      await setImmediate();
    }
    this.#isRunning = false;
  }
}
