/** One request's share of a memory pool. */
export interface Share {
  /** Aborts when the share is evicted. Its owner must then free the bytes. */
  readonly signal: AbortSignal;
  grow(bytes: number): void;
  /** Protects the share from eviction. Call it once the server, and not the client, controls how long it is used. */
  keep(): void;
  release(): void;
}

interface Allocation {
  bytes: number;
  isKept: boolean;
  controller: AbortController;
}

/**
 * Limits the total memory that clients can use. It counts bytes received, not bytes announced. When it is full it
 * evicts the largest share, so that a few large requests cannot lock out many small ones.
 */
export class MemoryPool {
  readonly #allocations = new Set<Allocation>();
  #free: number;

  constructor(bytes: number) {
    this.#free = bytes;
  }

  share(): Share {
    const allocation = { bytes: 0, isKept: false, controller: new AbortController() };
    this.#allocations.add(allocation);
    return {
      signal: allocation.controller.signal,
      grow: (bytes) => this.#grow(allocation, bytes),
      keep: () => void Object.assign(allocation, { isKept: true }),
      release: () => this.#release(allocation),
    };
  }

  #grow(allocation: Allocation, bytes: number): void {
    if (!this.#allocations.has(allocation)) return;
    allocation.bytes += bytes;
    this.#free -= bytes;
    // One eviction is enough, since the largest share is at least as large as what was added. On a tie the oldest is
    // evicted.
    if (this.#free >= 0) return;
    const largest = [...this.#allocations].reduceRight((a, b) => (!b.isKept && b.bytes >= a.bytes ? b : a), allocation);
    this.#release(largest);
    largest.controller.abort();
  }

  #release(allocation: Allocation): void {
    if (this.#allocations.delete(allocation)) this.#free += allocation.bytes;
  }
}
