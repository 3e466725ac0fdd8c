/**
 * Shares one listener on a signal among many short requests. Node links a signal's listeners to each other and leaves
 * the links in a removed one, so each request keeps the next in memory, with its body, until a full garbage collection.
 *
 * With plain `addEventListener`, a sync of 20,000 unchanged files takes about 30% more CPU time and 203 MiB instead of
 * 181 (medians of 3 runs in turn, Node 20.20).
 */
export class AbortListeners {
  static readonly #bySignal = new WeakMap<AbortSignal, AbortListeners>();
  readonly #signal: AbortSignal;
  readonly #listeners: (() => void)[] = [];

  static of(signal: AbortSignal): AbortListeners {
    const shared = AbortListeners.#bySignal.get(signal) ?? new AbortListeners(signal);
    AbortListeners.#bySignal.set(signal, shared);
    return shared;
  }

  private constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  add(listener: () => void): void {
    if (this.#listeners.push(listener) === 1) this.#signal.addEventListener("abort", this.#callAll);
  }

  remove(listener: () => void): void {
    const index = this.#listeners.indexOf(listener);
    if (index >= 0) this.#listeners.splice(index, 1);
    if (this.#listeners.length === 0) this.#signal.removeEventListener("abort", this.#callAll);
  }

  readonly #callAll = (): void => {
    for (const listener of this.#listeners.splice(0)) listener();
  };
}
