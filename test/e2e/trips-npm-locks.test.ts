import { hash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { cliPath } from "../support/cli.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { succeeds } from "../support/trips/gap.ts";
import { BERRY, clientOf, PNPM, YARN } from "../support/trips/npm.ts";
import { expectCleanInstall, expectOneTrip, start } from "../support/trips/npm-gap.ts";
import { distOf, pack, release } from "../support/trips/npm-registry.ts";

vi.setConfig({ testTimeout: 180_000 });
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

/** Corepack runs a stand-in for pnpm, which leaves a file behind. */
function corepackClient() {
  const script =
    'require("fs").writeFileSync("pnpm-lock.yaml", "lockfileVersion: 9.0"); require("fs").writeFileSync("ran", "");';
  const env = (registry: string) => ({
    COREPACK_NPM_REGISTRY: registry.slice(0, -1),
    COREPACK_INTEGRITY_KEYS: "0",
    COREPACK_DEFAULT_TO_LATEST: "0",
  });
  return clientOf(
    { ...PNPM, command: ["corepack", "pnpm"], env },
    {
      releases: () => ["10.0.1", "10.2.0"].map((version) => release(`pnpm@${version}`, {}, { "bin/pnpm.cjs": script })),
      dependencies: {},
      manifest: { packageManager: "pnpm@10.0.1" },
      check: 'fs.statSync("ran")',
    },
  );
}

test("Corepack installs the packageManager beside a lock file at once", async () => {
  needs("corepack");
  const { registry, gap } = await start(corepackClient());
  await succeeds(gap.sync(await registry.lock()));
  await expectCleanInstall(gap, "serve", true);
});

test("Corepack installs the packageManager after one trip", async () => {
  needs("corepack");
  await expectOneTrip((await start(corepackClient())).gap, "serve");
});

test("pnpm installs its config dependencies at once", async () => {
  const config = release("@lab/config@1.0.0");
  const { integrity } = distOf("", await pack(config));
  const { registry, gap } = await start(
    clientOf(PNPM, {
      ...LIB,
      releases: () => [config, ...LIB.releases()],
      files: { "pnpm-workspace.yaml": `configDependencies:\n  "@lab/config": 1.0.0+${integrity}\n` },
      check: 'require("./node_modules/.pnpm-config/@lab/config")',
    }),
  );
  await succeeds(gap.sync(await registry.lock()));
  await expectCleanInstall(gap, "serve", true);
});

test("pnpm installs the Node archive that its lock file names, and no other platform's", async () => {
  const own = `node-v22.1.0-${process.platform}-${process.arch}.tar.gz`;
  const archive = await pack(release("node@22.1.0", {}, { "bin/node": "#!/bin/sh\n" }));
  const sums = [own, "node-v22.1.0-aix-ppc64.tar.gz"].map((file) => `${hash("sha256", archive)}  ${file}\n`);
  const mirror = await startOrigin({
    "/index.json": JSON.stringify([{ version: "v22.1.0", lts: false }]),
    "/v22.1.0/SHASUMS256.txt": sums.join(""),
    [`/v22.1.0/${own}`]: archive,
  });
  const tool = { ...PNPM, writeLock: [...PNPM.writeLock, `--config.node-mirror:release=${mirror.url}/`] };
  const packages = {
    releases: () => [],
    dependencies: { node: "runtime:22.1.0" },
    check: 'fs.statSync("node_modules/node/bin/node")',
  };
  const { registry, gap } = await start(clientOf(tool, packages));
  const keys = await registry.lock();
  mirror.requests.length = 0;
  await succeeds(gap.sync(keys));
  expect(mirror.requests.map(({ path }) => path)).toEqual([`/v22.1.0/${own}`]);
  await mirror.close();
  await expectCleanInstall(gap, "serve", true);
});
