// What passes between the pool and its workers.
import type { Job, Outcome } from "./job.ts";
import type { StageSettings } from "./settings.ts";

/** For jobs that use only the disk and the CPU. Their workers have no network, and a tree only if `root` names one. */
export interface LocalSettings {
  local: true;
  root?: string;
}

export interface WorkerSetup {
  /** Undefined for a thread that starts before the config is read. It gets the settings with its first batch. */
  settings?: StageSettings | LocalSettings;
  /** Shared memory, indexed by the constants below: it reaches a busy worker at once, and costs no message. */
  counters: BigInt64Array;
}

/** Bytes received by all workers. */
export const BYTES = 0;
/** Non-zero once the run is being stopped. */
export const STOP = 1;
/** How many pauses origins have requested. A batch ends early when this changes, so that all jobs obey the pause. */
export const PAUSES = 2;
export const COUNTERS = 3;

/**
 * After this time, a batch returns its unstarted jobs, so that small files do not wait behind a large one. With 16
 * batches in a thread, 100 ms allowed only about ten small files per message.
 */
export const SLICE_MS = 250;

/**
 * Jobs to run one after another. The worker returns the outcomes of those that it ran, and the rest are queued again.
 */
export interface Batch {
  id: number;
  /** Changes whenever the records have, so that a worker need not look at their files for every job. */
  commits: number;
  jobs: Job[];
  settings?: StageSettings;
}

/**
 * Sent when a batch exceeds `SLICE_MS`. It finishes the job that follows these outcomes, and the rest can be queued
 * again now.
 */
export interface Overrun {
  batch: number;
  outcomes: Outcome[];
}
