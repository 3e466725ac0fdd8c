// The entry of a worker thread. Many batches run in it at once, and share its connections.
import { setMaxListeners } from "node:events";
import { parentPort, workerData } from "node:worker_threads";
import { VaultError } from "../core/error.ts";
import type { HttpClient } from "../net/client.ts";
import { Tree } from "../vault/tree.ts";
import type { Outcome } from "./job.ts";
import { runJob } from "./run-job.ts";
import type { StageSettings } from "./settings.ts";
import type { StageContext } from "./stage.ts";
import {
  type Batch,
  BYTES,
  type LocalSettings,
  type Overrun,
  PAUSES,
  SLICE_MS,
  STOP,
  type WorkerSetup,
} from "./worker-protocol.ts";

const STOP_CHECK_MS = 100;

const { settings, counters } = workerData as WorkerSetup;
const stopper = new AbortController();
setMaxListeners(0, stopper.signal);
setInterval(checkStop, STOP_CHECK_MS).unref();

// A sync's thread loads this while it waits for its settings.
const network = settings && "local" in settings ? undefined : await import("../net/client.ts");
let tree: Tree | undefined;
let syncSettings: StageSettings | undefined;
let http: HttpClient | undefined;
let commitsSeen: number | undefined;
const context: StageContext = {
  get settings() {
    return syncSettings ?? unavailable("settings");
  },
  get tree() {
    return tree ?? unavailable("tree");
  },
  get http() {
    return http ?? unavailable("network");
  },
  signal: stopper.signal,
  onBytes: (count) => void Atomics.add(counters, BYTES, BigInt(count)),
};

if (settings) configure(settings);

export default async function runBatch({ id, commits, jobs, settings }: Batch): Promise<Outcome[]> {
  if (settings) configure(settings);
  const outcomes: Outcome[] = [];
  const pauses = Atomics.load(counters, PAUSES);
  let overrun = false;
  // These jobs may depend on new commits, so check the record files again.
  if (commits !== commitsSeen) tree?.records.checkOnce();
  commitsSeen = commits;
  const timer = setTimeout(() => {
    overrun = true;
    parentPort?.postMessage({ batch: id, outcomes } satisfies Overrun);
  }, SLICE_MS);
  for (const job of jobs) {
    checkStop();
    const outcome = await runJob(job, context);
    outcomes.push(outcome);
    if (outcome.retry?.pauseMs !== undefined) Atomics.add(counters, PAUSES, 1n);
    if (overrun || stopper.signal.aborted || Atomics.load(counters, PAUSES) !== pauses) break;
  }
  clearTimeout(timer);
  return outcomes;
}

function configure(given: StageSettings | LocalSettings): void {
  tree = given.root === undefined ? undefined : new Tree(given.root);
  syncSettings = "local" in given ? undefined : given;
  http = syncSettings && network && new network.HttpClient(syncSettings);
}

function checkStop(): void {
  if (Atomics.load(counters, STOP) !== 0n) stopper.abort(new VaultError("interrupted", "interrupted"));
}

function unavailable(what: string): never {
  throw new Error(`this worker was started for local jobs, and has no ${what}`);
}
