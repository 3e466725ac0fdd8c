import type { Sample } from "./measure.ts";

/** One piece of work, done by url-vault and by a baseline: the tool that it is compared with. */
export interface Scenario {
  title: string;
  baselineName: string;
  rounds: number;
  /** The target for url-vault's median time divided by the baseline's. */
  maxRatio?: number;
  /** Replaces `maxRatio` where a sample times one request: the target for the ratio of the rates, or 0 for none. */
  minRateRatio?: number;
  /** A better ratio to aim for, in the same unit as the target. Missing it is not a failure. */
  goal?: number;
  /** The target for url-vault's peak memory. */
  maxPeakBytes?: number;
  goalPeakBytes?: number;
  /** Not timed. `dir` is empty, and is removed afterwards. */
  prepare(dir: string): Promise<Comparison>;
}

/** Each side does the work once, and checks outside the timing that it was done. */
export interface Comparison {
  ours(): Promise<Sample>;
  baseline(): Promise<Sample>;
  close(): Promise<void>;
}
