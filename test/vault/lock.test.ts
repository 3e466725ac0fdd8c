import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { lockTree } from "../../vault/lock.ts";
import { tempDir } from "../support/temp.ts";

/** A tree with a lock like this process's own, but for `changes`. */
async function lockedTree(changes: object) {
  const root = tempDir({ ".url-vault/format": "1\n" });
  const file = join(root, ".url-vault/lock");
  const lock = await lockTree(root);
  const holder = JSON.parse(readFileSync(file, "utf8"));
  lock.release();
  writeFileSync(file, JSON.stringify({ ...holder, ...changes }));
  return { root, file };
}

test("a living holder keeps others out, and is named", async () => {
  const { root } = await lockedTree({});
  await expect(lockTree(root)).rejects.toMatchObject({
    code: "locked",
    message: expect.stringContaining(`${process.pid}`),
  });
});

test.each([
  ["is dead", { pid: spawnSync("git", ["--version"]).pid }],
  ["left its process id to another", { started: "1" }],
  ["ran on another machine, and gives no sign of life", { host: "elsewhere" }],
])("of several processes, exactly one gets the lock of a holder that %s", async (_, changes) => {
  const { root, file } = await lockedTree(changes);
  const taken = (await Promise.allSettled([1, 2, 3].map(() => lockTree(root)))).filter(
    (one) => one.status === "fulfilled",
  );
  expect(taken).toHaveLength(1);
  taken[0]!.value.release();
  expect(existsSync(file)).toBe(false);
});

test("a copy of a locked tree is not locked", async () => {
  const [{ root }, copy] = [await lockedTree({}), tempDir()];
  cpSync(root, copy, { recursive: true });
  (await lockTree(copy)).release();
  expect(existsSync(join(copy, ".url-vault/lock"))).toBe(false);
});

test("a holder on another machine that shares the disk is known by its heartbeat", async () => {
  const { root, file } = await lockedTree({ host: "elsewhere" });
  const beat = setInterval(() => utimesSync(file, new Date(), new Date()), 50);
  onTestFinished(() => clearInterval(beat));
  await expect(lockTree(root)).rejects.toThrow("on elsewhere");
});

test("a holder that lost its lock finds out, and leaves the new one alone", async () => {
  const root = tempDir({ ".url-vault/format": "1\n" });
  const lock = await lockTree(root);
  writeFileSync(join(root, ".url-vault/lock"), '{"pid":1,"host":"other"}');
  expect(() => lock.check()).toThrow("process 1 on other");
  lock.release();
  expect(existsSync(join(root, ".url-vault/lock"))).toBe(true);
});
