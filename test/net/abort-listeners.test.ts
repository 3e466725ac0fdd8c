import { getEventListeners } from "node:events";
import { expect, test } from "vitest";
import { AbortListeners } from "../../net/abort-listeners.ts";

test("an abort reaches each listener that is left, also when they remove themselves", () => {
  const controller = new AbortController();
  const told = [];
  const listeners = ["a", "b", "c", "d"].map((name) => {
    const listener = () => {
      told.push(name);
      AbortListeners.of(controller.signal).remove(listener);
    };
    AbortListeners.of(controller.signal).add(listener);
    return listener;
  });
  AbortListeners.of(controller.signal).remove(listeners[1]);
  controller.abort();
  expect(told).toEqual(["a", "c", "d"]);
});

test("a signal has one listener while any waits, and none afterwards", () => {
  const { signal } = new AbortController();
  const shared = AbortListeners.of(signal);
  const [first, second] = [() => {}, () => {}];
  const count = () => getEventListeners(signal, "abort").length;
  shared.add(first);
  shared.add(second);
  shared.remove(first);
  shared.remove(first);
  expect(count()).toBe(1);
  shared.remove(second);
  expect(count()).toBe(0);
  shared.add(first);
  expect(count()).toBe(1);
});
