interface Waiting {
  requisites: number[];
  /** How many requisites are not done yet. */
  remaining: number;
  finish(): void;
}

/** Delays finishing a document until its requisites are done. */
export class RequisitesFirst {
  readonly #done = new Set<number>();
  readonly #waiting = new Map<number, Waiting>();
  readonly #neededBy = new Map<number, number[]>();

  add(id: number, requisites: number[], finish: () => void): void {
    const pending = [...new Set(requisites)].filter((other) => other !== id && !this.#done.has(other));
    this.#waiting.set(id, { requisites: pending, remaining: pending.length, finish });
    for (const other of pending) {
      const dependents = this.#neededBy.get(other) ?? [];
      this.#neededBy.set(other, dependents);
      dependents.push(id);
    }
    if (pending.length === 0) this.#release(id);
  }

  /**
   * Call this once every requisite has been added. Anything that still waits is part of a cycle, or depends on one.
   * Going depth first finishes the entire cycle before anything that depends on it.
   */
  flush(): void {
    const entered = new Set<number>();
    for (const start of this.#waiting.keys()) {
      const path = [start];
      for (let id = path.at(-1); id !== undefined; id = path.at(-1)) {
        entered.add(id);
        const next = this.#waiting.get(id)?.requisites.find((other) => !entered.has(other));
        if (next === undefined) this.#finish(path.pop() as number);
        else path.push(next);
      }
    }
    this.#neededBy.clear();
  }

  #finish(id: number): void {
    this.#waiting.get(id)?.finish();
    this.#waiting.delete(id);
    this.#done.add(id);
  }

  #release(first: number): void {
    const ready = [first];
    for (const id of ready) {
      this.#finish(id);
      for (const dependent of this.#neededBy.get(id) ?? []) {
        const waiting = this.#waiting.get(dependent);
        if (waiting && --waiting.remaining === 0) ready.push(dependent);
      }
      this.#neededBy.delete(id);
    }
  }
}
