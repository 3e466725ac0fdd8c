import { expect, onTestFinished, test, vi } from "vitest";
import { forEachInTurns, takeTurns } from "../../core/take-turns.ts";

function fakeClock() {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => void vi.useRealTimers());
}

test("a loop yields only when its turn has ended, and then starts a new turn", async () => {
  fakeClock();
  const pause = takeTurns(undefined, 10);
  vi.advanceTimersByTime(9);
  expect(pause()).toBeUndefined();
  vi.advanceTimersByTime(1);
  const paused = pause();
  expect(paused).toBeInstanceOf(Promise);
  await paused;
  expect(pause()).toBeUndefined();
});

test("an abort stops a loop in the middle of its turn", () => {
  const controller = new AbortController();
  const pause = takeTurns(controller.signal);
  controller.abort(new Error("stopped"));
  expect(pause).toThrow("stopped");
});

test("other work runs between the items of a slow list", async () => {
  fakeClock();
  const events = [];
  setImmediate(() => events.push("other"));
  await forEachInTurns(["a", "b"], (item) => {
    events.push(item);
    vi.advanceTimersByTime(1);
  });
  expect(events).toEqual(["a", "other", "b"]);
});
