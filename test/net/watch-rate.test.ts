import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { watchRate } from "../../net/watch-rate.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** The second in which a transfer is ended, if in its first ten minutes. `received` gives its bytes by then. */
function endedAt(received: (second: number) => number | undefined, minBytesPerSecond = 100, timeoutMs = 4000) {
  const start = Date.now();
  const second = () => (Date.now() - start) / 1000;
  const ends: number[] = [];
  const onSlow = () => ends.push(second());
  watchRate({ timeoutMs, minBytesPerSecond }, () => received(second()), onSlow);
  vi.advanceTimersByTime(600_000);
  return ends;
}

test("a transfer just under the rate ends once, after two timeouts, and one at the rate goes on", () => {
  expect([endedAt((second) => second * 99), endedAt((second) => second * 100)]).toEqual([[8], []]);
});

test("a fast start does not excuse a slow transfer later", () => {
  expect(endedAt((second) => Math.min(second, 5) * 1e9 + second)).toEqual([13]);
});

test("bursts with gaps under the timeout count by their mean", () => {
  expect(endedAt((second) => Math.floor(second / 3) * 400)).toEqual([]);
});

test("the time in which nothing is expected does not count", () => {
  expect(endedAt((second) => (second < 100 ? undefined : 0))).toEqual([108]);
});

test("a rate of 0 allows any speed, and the longest timeout overflows no timer", () => {
  expect([endedAt(() => 0, 0), endedAt(() => 0, 100, 24 * 86_400_000)]).toEqual([[], []]);
});
