// What the trips tests of the npm clients share.
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readMissLog } from "../../../vault/miss-log/read-miss-log.ts";
import { afterTest } from "../cleanup.ts";
import { tempDir } from "../temp.ts";
import { type Gap, openGap, succeeds } from "./gap.ts";
import type { npm } from "./npm.ts";

export async function start(client: typeof npm) {
  const folder = tempDir();
  const registry = await client.start(folder);
  afterTest(() => registry.close());
  return { registry, gap: openGap(registry, join(folder, "gap")) };
}

/** The install must succeed from the tree alone, and log no miss. */
export async function expectCleanInstall(gap: Gap, under: "serve" | "exec", locked = false): Promise<void> {
  rmSync(gap.missLog, { force: true });
  await succeeds(gap.install(under, locked));
  const log = existsSync(gap.missLog) ? await readMissLog(gap.missLog) : { misses: [], packages: [] };
  expect([...log.misses.map(({ href }) => href), ...(log.packages ?? [])]).toEqual([]);
  expect(gap.heardOffline()).toBe(0);
}

/** An install fails, its misses are synced, and the next install is clean. */
export async function expectOneTrip(gap: Gap, under: "serve" | "exec", locked = false): Promise<void> {
  expect(await gap.install(under, locked)).toMatchObject({ ok: false });
  await succeeds(gap.sync());
  await expectCleanInstall(gap, under, locked);
}
