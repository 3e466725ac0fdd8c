import { availableParallelism } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { WorkerPool } from "../../pipeline/worker-pool.ts";
import { fetchJob } from "../../stages/fetch/fetch-job.ts";
import { tempDir } from "../support/temp.ts";

const WORKER = `
import { setTimeout as sleep } from "node:timers/promises";
export default async ({ jobs }) => {
  for (const { url } of jobs) {
    if (url.endsWith("/exits")) process.exit(3);
    if (url.endsWith("/throws")) setImmediate(() => { throw new Error("out of the blue"); });
    await sleep(20);
  }
  return jobs.map(() => ({ result: { status: "new", action: "download" } }));
};`;

/** Returns a function that runs batches at once, and returns each job's result. */
function startPool(source: string) {
  const pool = new WorkerPool({} as never, pathToFileURL(join(tempDir({ "worker.mjs": source }), "worker.mjs")).href);
  onTestFinished(() => pool.close());
  const jobOf = (name: string) =>
    fetchJob(new URL(`http://127.0.0.1/${name}`), { askedBy: name, sources: [], trusted: true });
  return async (...batches: string[][]) => {
    const told: string[] = [];
    const listener = {
      onOutcome: ({ askedBy }, { result }) => told.push(`${askedBy}: ${result.detail ?? result.status}`),
      onReturned: () => expect.unreachable(),
    };
    await Promise.all(batches.map((names) => pool.run(names.map(jobOf), listener)));
    return told.sort();
  };
}

test.each(["exits", "throws"])("a job whose worker %s fails alone, and the pool continues", async (crashing) => {
  const run = startPool(WORKER);
  expect(await run(["a"], ["b", crashing, "c"], ["d"])).toEqual([
    ...["a", "b", "c", "d"].map((name) => `${name}: new`),
    expect.stringContaining(`${crashing}: its worker died: `),
  ]);
  expect(await run(["later"])).toEqual(["later: new"]);
});

test("a worker that cannot start fails its jobs with the reason, and nothing hangs", async () => {
  const run = startPool('throw new Error("damaged");');
  expect(await run(["a"], ["b"])).toEqual(["a: its worker died: damaged", "b: its worker died: damaged"]);
  expect(await run(["later"])).toEqual(["later: its worker died: damaged"]);
});

test.runIf(availableParallelism() > 1)(
  "a core is left to the main thread until a job takes a whole slice",
  async () => {
    const run = startPool(`
    import { setTimeout as sleep } from "node:timers/promises";
    import { parentPort, threadId } from "node:worker_threads";
    export default async ({ id, jobs }) => {
      if (jobs[0].url.endsWith("/long")) parentPort.postMessage({ batch: id, outcomes: [] });
      await sleep(100);
      return [{ result: { detail: threadId } }];
    };`);
    const cores = availableParallelism();
    const threadsUsed = async () => new Set(await run(...Array(8 * cores).fill(["quick"]))).size;
    expect(await threadsUsed()).toBeLessThan(cores);
    await run(["long"]);
    await expect.poll(threadsUsed, { timeout: 10_000 }).toBe(cores);
  },
);
