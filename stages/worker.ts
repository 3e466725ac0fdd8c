// The entry of a worker thread. Many batches run in it at once, and share its connections.
import { setMaxListeners } from "node:events";
import { parentPort, workerData } from "node:worker_threads";
import { VaultError } from "../core/error.ts";
import type { Outcome } from "./job.ts";
import { runJob } from "./run-job.ts";
import type { StageContext } from "./stage.ts";
import { type Batch, BYTES, type Overrun, PAUSES, SLICE_MS, STOP, type WorkerSetup } from "./worker-protocol.ts";

const STOP_CHECK_MS = 100;

const { settings, counters } = workerData as WorkerSetup;
const stopper = new AbortController();
setMaxListeners(0, stopper.signal);
setInterval(checkStop, STOP_CHECK_MS).unref();

const tree = settings.root === undefined ? undefined : new (await import("../vault/tree.ts")).Tree(settings.root);
const syncSettings = "local" in settings ? undefined : settings;
const http = tree && syncSettings && new (await import("./http/client.ts")).HttpClient(syncSettings, tree);
let commitsSeen: number | undefined;
const context: StageContext = {
  get settings() {
    return syncSettings ?? lacks("settings");
  },
  get tree() {
    return tree ?? lacks("tree");
  },
  get http() {
    return http ?? lacks("network");
  },
  signal: stopper.signal,
  onBytes: (count) => void Atomics.add(counters, BYTES, BigInt(count)),
};

export default async function runBatch({ id, commits, jobs }: Batch): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  const pauses = Atomics.load(counters, PAUSES);
  let overrun = false;
  // What these jobs depend on was committed before they were sent.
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

function checkStop(): void {
  if (Atomics.load(counters, STOP) !== 0n) stopper.abort(new VaultError("interrupted", "interrupted"));
}

function lacks(what: string): never {
  throw new Error(`this worker was started for local jobs, and has no ${what}`);
}
