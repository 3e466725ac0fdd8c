import { afterEach, beforeEach, expect, test, vi } from "vitest";
import type { Retry } from "../../net/failure.ts";
import { Scheduler } from "../../pipeline/scheduler.ts";
import { fetchJob } from "../../stages/fetch/fetch-job.ts";
import type { Job, Outcome } from "../../stages/job.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const OK: Outcome = { result: { status: "new", action: "download" } };
const failure = (retry?: Retry): Outcome => ({
  result: { status: "failed", action: "download", detail: "why" },
  retry,
});

/** Runs `count` jobs of one host to their end. Each attempt takes a second of the mocked clock. */
async function schedule(count: number, retries: number, answer: (tryNumber: number) => Outcome) {
  const starts: number[] = [];
  const outcomes: Outcome[] = [];
  const pool = {
    async run(jobs: Job[], listener: { onOutcome(job: Job, outcome: Outcome): void }) {
      for (const job of jobs) {
        starts.push(performance.now());
        await new Promise((resolve) => setTimeout(resolve, 1000));
        listener.onOutcome(job, answer(starts.length));
      }
    },
  };
  const scheduler = new Scheduler({ maxParallel: 1, maxPerHost: 1, retries, maxRetryAfterMs: 60_000 }, pool, {
    onOutcome: (_, outcome) => outcomes.push(outcome),
    onRetry: async () => {},
    onPause() {},
    onIdle() {},
  });
  const asker = { askedBy: "list:1", sources: [], trusted: true };
  for (let index = 0; index < count; index++) scheduler.add(fetchJob(new URL(`http://127.0.0.1/${index}`), asker));
  await vi.runAllTimersAsync();
  return { tries: starts.length, waits: starts.slice(1).map((at, index) => at - starts[index] - 1000), outcomes };
}

test.each([{}, { pauseMs: 0 }])(
  "the wait after %j doubles from half a second up to 30, give or take a quarter",
  async (retry) => {
    const { waits, outcomes } = await schedule(1, 8, () => failure(retry));
    const expected = [500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000];
    expect(waits.map((wait, index) => Math.abs(wait / expected[index] - 1) < 0.26)).toEqual(expected.map(() => true));
    expect(outcomes).toEqual([failure(retry)]);
  },
);

test("a permanent failure is not retried", async () => {
  expect((await schedule(1, 3, () => failure())).tries).toBe(1);
});

test("an attempt that made progress does not count against retries", async () => {
  const { tries, outcomes } = await schedule(1, 0, (number) => (number < 10 ? failure({ progressed: true }) : OK));
  expect([tries, outcomes]).toEqual([10, [OK]]);
});

test.each([{ unreachable: true }, { pauseMs: 3_600_000 }])(
  "the scheduler gives up on a host after 20 of %j in a row",
  async (retry) => {
    const { tries, outcomes } = await schedule(100, 0, () => failure(retry));
    expect([tries, outcomes.length]).toEqual([20, 100]);
    expect(outcomes.at(-1)?.result?.detail).toMatch(/^gave up on this host after 20 failures in a row: why/);
  },
);

test("the scheduler keeps trying a host that responds sometimes, or only with errors", async () => {
  expect((await schedule(100, 0, (number) => (number % 20 ? failure({ unreachable: true }) : OK))).tries).toBe(100);
  expect((await schedule(100, 0, () => failure({}))).tries).toBe(100);
});
