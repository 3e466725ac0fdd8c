import { setImmediate } from "node:timers/promises";

/** Large enough that the calls cost nothing, small enough to stay in the processor's cache between read and hash. */
export const CHUNK_BYTES = 1024 * 1024;
const SLICE_MS = 30;

export interface Watch {
  /** Stops the work, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** Called with each further count of the tar's bytes. */
  onBytes?(count: number): void;
}

/** Gives a function to await between synchronous calls. Now and then it lets timers and signals have their turn. */
export function pacer(signal: AbortSignal | undefined): () => Promise<void> {
  let last = performance.now();
  return async () => {
    if (performance.now() - last > SLICE_MS) {
      await setImmediate();
      last = performance.now();
    }
    signal?.throwIfAborted();
  };
}
