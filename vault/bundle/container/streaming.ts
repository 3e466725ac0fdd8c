/** Large enough that the calls cost nothing, small enough to stay in the processor's cache between read and hash. */
export const CHUNK_BYTES = 1024 * 1024;

export interface Watch {
  /** Stops the work, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** Called with each further count of the tar's bytes. */
  onBytes?(count: number): void;
}
