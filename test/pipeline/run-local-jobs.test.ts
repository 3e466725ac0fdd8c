import { availableParallelism } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { runLocalJobs } from "../../pipeline/run-local-jobs.ts";
import { localJobBase } from "../../stages/make-job.ts";
import { tempDir } from "../support/temp.ts";

// A job's key is how many milliseconds it takes.
const WORKER = `
import { setTimeout as sleep } from "node:timers/promises";
import { threadId } from "node:worker_threads";
export default async ({ jobs: [{ key }] }) => (await sleep(Number(key)), [{ data: { key, threadId } }]);`;

const jobOf = (ms: number) => ({ ...localJobBase(String(ms)), stage: "scan" });

function run(jobs, options = {}) {
  const workerFile = pathToFileURL(join(tempDir({ "worker.mjs": WORKER }), "worker.mjs")).href;
  return runLocalJobs(jobs, { workerFile, ...options });
}

test("outcomes are yielded in the order of the jobs, from several threads", async () => {
  const times = [300, 1, 200, 2, 3, 100, 4, 5, 6, 7];
  const data = [];
  for await (const { outcome } of run(times.map(jobOf))) data.push(outcome.data);
  expect(data.map(({ key }) => Number(key))).toEqual(times);
  expect(new Set(data.map(({ threadId }) => threadId)).size).toBeGreaterThanOrEqual(
    Math.min(2, availableParallelism()),
  );
});

test("an outcome does not wait for the next job to arrive", async () => {
  async function* stalling() {
    yield jobOf(1);
    await new Promise(() => {});
  }
  const outcomes = run(stalling());
  expect((await outcomes.next()).value.job.key).toBe("1");
  await outcomes.return(undefined);
});

test("an endless source is read only a little ahead", async () => {
  let taken = 0;
  function* endless() {
    for (; ; taken++) yield jobOf(0);
  }
  for await (const _ of run(endless())) break;
  expect(taken).toBeLessThanOrEqual(4 * availableParallelism() + 1);
});

test("if the source throws, the earlier jobs are finished first", async () => {
  function* failing() {
    yield jobOf(20);
    throw new Error("no more");
  }
  const outcomes = run(failing());
  expect((await outcomes.next()).value.job.key).toBe("20");
  await expect(outcomes.next()).rejects.toThrow("no more");
});

test("after an abort the running jobs are yielded, and then the reason is thrown", async () => {
  const stopper = new AbortController();
  function* aborting() {
    yield jobOf(50);
    stopper.abort(new Error("stopped"));
    yield jobOf(1);
  }
  const outcomes = run(aborting(), { signal: stopper.signal });
  expect((await outcomes.next()).value.job.key).toBe("50");
  await expect(outcomes.next()).rejects.toThrow("stopped");
});

test("the first small jobs run on this thread, where an error fails only that job, and later ones run on workers", async () => {
  const onMainThread = {
    bytesOf: ({ key }) => (key === "3" ? 1e6 : 100),
    run: async ({ key }) => (key === "2" ? Promise.reject(new Error("broken")) : { data: { threadId: 0 } }),
  };
  const seen = [];
  for await (const { outcome } of run([1, 2, 3, 4].map(jobOf), { onMainThread })) {
    seen.push(outcome.data ? outcome.data.threadId > 0 : outcome.result.detail);
  }
  expect(seen).toEqual([false, "broken", true, true]);
});
