import { expect, test } from "vitest";
import { cliPath } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import { countTrips } from "../support/trips/count-trips.ts";
import { npmRealTree } from "../support/trips/npm-real-tree.ts";

const TIME_LIMIT_MS = 900_000;
cliPath();

test("npm installs hundreds of real packages after one trip", { timeout: TIME_LIMIT_MS }, async () => {
  expect(await countTrips(npmRealTree, "serve", tempDir(), 1)).toMatchObject({ trips: 1, heardOffline: 0 });
});

test("npm installs hundreds of real packages at once from a lock file", { timeout: TIME_LIMIT_MS }, async () => {
  expect(await countTrips(npmRealTree, "lock", tempDir(), 0)).toMatchObject({ trips: 0, heardOffline: 0 });
});
