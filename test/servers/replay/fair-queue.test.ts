import { expect, test } from "vitest";
import { FairQueue } from "../../../servers/replay/fair-queue.ts";

test("the cheapest task and the oldest task alternate", async () => {
  const queue = new FairQueue();
  const done: number[] = [];
  await Promise.all([90, 80, 70, 3, 2, 1].map((cost) => queue.take(cost, async () => done.push(cost))));
  expect(done).toEqual([90, 1, 80, 2, 70, 3]);
});

test("the event loop runs between two tasks, and one that fails does not stop the others", async () => {
  const queue = new FairQueue();
  let hasLooped = false;
  const first = queue.take(1, () => {
    setImmediate(() => (hasLooped = true));
    throw new Error("damaged");
  });
  const second = queue.take(1, async () => hasLooped);
  await expect(first).rejects.toThrow("damaged");
  expect(await second).toBe(true);
});
