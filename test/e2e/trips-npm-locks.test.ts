import { readFileSync, writeFileSync } from "node:fs";
import { test } from "vitest";
import { cliPath } from "../support/cli.ts";
import { succeeds } from "../support/trips/gap.ts";
import { BERRY, clientOf, YARN } from "../support/trips/npm.ts";
import { expectCleanInstall, start } from "../support/trips/npm-gap.ts";
import { release } from "../support/trips/npm-registry.ts";

cliPath();

const LIB = {
  releases: () => [release("lib@2.0.0")],
  dependencies: { lib: "npm:lib@2.0.0" },
  check: 'assert.equal(require("lib"), "lib@2.0.0")',
};

test("Yarn 1 installs a registry package whose block also names a folder", async () => {
  const { registry, gap } = await start(clientOf(YARN, LIB));
  const keys = await registry.lock();
  const [file] = keys.lock_files;
  writeFileSync(file, readFileSync(file, "utf8").replace('"lib@npm:', '"lib@file:../lib", "lib@npm:'));
  await succeeds(gap.sync(keys));
  await expectCleanInstall(gap, "serve", true);
});

test("Yarn 4 installs from a lock file with fsevents, which it downloads on every platform to patch it", async () => {
  const releases = () => [
    release("lib@2.0.0", { optionalDependencies: { fsevents: "1.0.0" } }),
    release("fsevents@1.0.0", { os: ["aix"] }),
  ];
  const { registry, gap } = await start(clientOf(BERRY, { ...LIB, releases }));
  await succeeds(gap.sync(await registry.lock()));
  await expectCleanInstall(gap, "serve", true);
});
