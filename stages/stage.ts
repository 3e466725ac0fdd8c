import type { HttpClient } from "../net/client.ts";
import type { Tree } from "../vault/tree.ts";
import type { FetchObserver } from "./fetch/observer.ts";
import type { Job, Outcome } from "./job.ts";
import type { StageSettings } from "./settings.ts";

export interface StageContext {
  settings: StageSettings;
  /** For reading and staging. A stage changes the records only through its outcome. */
  tree: Tree;
  http: HttpClient;
  /** Aborted when the run is being stopped. */
  signal: AbortSignal;
  /** Counts bytes as they arrive, for the progress display. */
  onBytes(count: number): void;
  /** Set when a client of the proxy is waiting for this job. */
  observer?: FetchObserver;
}

/** An error that a stage throws becomes a failed result; a `refused` one skips an untrusted job. */
export type Stage<J extends Job> = (job: J, context: StageContext) => Promise<Outcome>;

/** For a stage whose result says how many bytes it received. */
export function countingBytes(outer: StageContext): { context: StageContext; received(): number } {
  let bytes = 0;
  const onBytes = (count: number): void => {
    bytes += count;
    outer.onBytes(count);
  };
  const { settings, tree, http, signal, observer } = outer;
  return { context: { settings, tree, http, signal, observer, onBytes }, received: () => bytes };
}
