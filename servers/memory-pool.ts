/** One request's share of a memory pool. */
export interface Share {
  /** Aborts when the share is evicted. Its owner must then free the bytes. */
  readonly signal: AbortSignal;
  grow(bytes: number): void;
  /** Protects the share from eviction. Call it once the server, and not the client, controls how long it is used. */
  keep(): void;
  release(): void;
}

interface Holding {
  bytes: number;
  isKept: boolean;
  controller: AbortController;
}

/**
 * Limits the total memory that clients can use. It counts bytes received, not bytes announced. When it is full it
 * evicts the largest share, so that a few large requests cannot lock out many small ones.
 */
export class MemoryPool {
  readonly #holdings = new Set<Holding>();
  #free: number;

  constructor(bytes: number) {
    this.#free = bytes;
  }

  share(): Share {
    const holding = { bytes: 0, isKept: false, controller: new AbortController() };
    this.#holdings.add(holding);
    return {
      signal: holding.controller.signal,
      grow: (bytes) => this.#grow(holding, bytes),
      keep: () => void Object.assign(holding, { isKept: true }),
      release: () => this.#release(holding),
    };
  }

  #grow(holding: Holding, bytes: number): void {
    if (!this.#holdings.has(holding)) return;
    holding.bytes += bytes;
    this.#free -= bytes;
    // One eviction is enough, since the largest share is at least as large as what was added. On a tie the oldest is
    // evicted.
    if (this.#free >= 0) return;
    const largest = [...this.#holdings].reduceRight((a, b) => (!b.isKept && b.bytes >= a.bytes ? b : a), holding);
    this.#release(largest);
    largest.controller.abort();
  }

  #release(holding: Holding): void {
    if (this.#holdings.delete(holding)) this.#free += holding.bytes;
  }
}
