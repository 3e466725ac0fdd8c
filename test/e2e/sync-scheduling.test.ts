import { setTimeout as sleep } from "node:timers/promises";
import { expect, test, vi } from "vitest";
import { startOrigin } from "../support/origin.ts";
import { askedPaths, makeGate, makeSite, numberedUrls } from "../support/site.ts";

test("max_parallel and max_per_host are both reached, and never exceeded", async () => {
  const gate = makeGate();
  const inFlight = [0, 0];
  const most = { all: 0, host: 0 };
  const counting = (index: number) =>
    startOrigin(async () => {
      most.host = Math.max(most.host, ++inFlight[index]);
      most.all = Math.max(most.all, inFlight[0] + inFlight[1]);
      await gate.opened;
      await sleep(2);
      inFlight[index]--;
      return "body";
    });
  const origins = [await counting(0), await counting(1)];
  const prefetch = origins.flatMap((origin) => numberedUrls(origin, 60));
  const ended = makeSite({ max_parallel: 7, max_per_host: 4, prefetch }).sync();
  await vi.waitUntil(() => most.all >= 7, 30_000);
  await sleep(200);
  gate.open();
  expect((await ended).stdout).toContain("120 new");
  expect(most).toEqual({ all: 7, host: 4 });
});

test("small files do not wait behind a slow one, and share a few connections", async () => {
  const gate = makeGate();
  const origin = await startOrigin(({ url }) => (url === "/150" ? gate.opened.then(() => "slow") : "small"));
  const running = makeSite({ max_parallel: 2, prefetch: numberedUrls(origin, 300) }).start("--once");
  await running.waitFor("[OK]", { times: 299 });
  gate.open();
  expect((await running.exited).stdout).toContain("300 new");
  expect(origin.requests).toHaveLength(300);
  expect(origin.connections).toBeLessThanOrEqual(6);
});

test("Retry-After pauses that host, and another host uses its slot meanwhile", async () => {
  const times: number[] = [];
  const busy = await startOrigin(() =>
    times.push(performance.now()) === 1 ? { status: 429, headers: { "retry-after": 1 } } : "body",
  );
  let askedOfBusy = 0;
  const other = await startOrigin(() => {
    askedOfBusy = times.length;
    return "body";
  });
  const { status, stdout } = await makeSite({
    max_parallel: 1,
    prefetch: [...numberedUrls(busy, 3), other.url],
  }).sync();
  expect([status, askedOfBusy, askedPaths(busy)]).toEqual([0, 1, ["/0", "/0", "/1", "/2"]]);
  expect(times[1] - times[0]).toBeGreaterThan(990);
  expect(stdout).toContain("4 new");
});

test("a pause longer than max_retry_after fails its job at once", async () => {
  const origin = await startOrigin({ "/a": { status: 503, headers: { "retry-after": 3600 } }, "/b": "b" });
  const { status, stdout } = await makeSite({
    max_parallel: 1,
    prefetch: [`${origin.url}/a`, `${origin.url}/b`],
  }).sync();
  expect([status, askedPaths(origin)]).toEqual([1, ["/a", "/b"]]);
  expect(stdout).toContain("HTTP 503 Service Unavailable; the host requests a pause of 1h, more than max_retry_after");
});

test("a temporary failure is retried, and the job is counted once", async () => {
  const origin = await startOrigin(() => (origin.requests.length === 1 ? { status: 502 } : "body"));
  const { status, stdout } = await makeSite({ prefetch: [`${origin.url}/a`] }).sync();
  expect([status, origin.requests.length]).toEqual([0, 2]);
  expect(stdout).toMatch(/^\[OK\] .*\n1 new, .* 0 failed/);
});

test("the sync gives up on a dead host, and a live one is not affected", async () => {
  const [dead, live] = [await startOrigin({}), await startOrigin({ "/a": "a" })];
  await dead.close();
  const { status, stdout } = await makeSite({
    retries: 0,
    prefetch: [...numberedUrls(dead, 300), `${live.url}/a`],
  }).sync();
  expect(status).toBe(1);
  expect(stdout).toContain(":: gave up on this host after 20 failures in a row: connection refused");
  expect(stdout).toMatch(/1 new, .* 300 failed/);
});
