import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cliPath } from "../support/cli.ts";
import { commit, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { tempDir } from "../support/temp.ts";
import { succeeds } from "../support/trips/gap.ts";
import { berry, CHAIN, clientOf, NPM, npm, pnpm, yarn } from "../support/trips/npm.ts";
import { expectCleanInstall, expectOneTrip, start } from "../support/trips/npm-gap.ts";
import { release } from "../support/trips/npm-registry.ts";

const TIME_LIMIT_MS = 180_000;
cliPath();

test.for([npm, pnpm, yarn, berry])(
  "$name installs after one trip, and logs no miss",
  { timeout: TIME_LIMIT_MS },
  async (client) => {
    await expectOneTrip((await start(client)).gap, "serve");
  },
);

test.for([npm, pnpm, yarn, berry])(
  "$name installs at once from its lock file, logs no miss, and has no cache of earlier installs",
  { timeout: TIME_LIMIT_MS },
  async (client) => {
    const { registry, gap } = await start(client);
    await succeeds(gap.sync(await registry.lock()));
    await expectCleanInstall(gap, "serve", true);
    rmSync(gap.root, { recursive: true });
    mkdirSync(gap.root);
    expect(await gap.install("serve", true)).toMatchObject({ ok: false });
  },
);

test("npm installs at once from a lock file with a git dependency and no registry URLs", {
  timeout: TIME_LIMIT_MS,
}, async () => {
  const served = tempDir();
  const manifest = { name: "lib", version: "1.0.0", dependencies: CHAIN.dependencies };
  commit(makeRepository(join(served, "lib")), { "package.json": JSON.stringify(manifest) });
  const origin = await startGitOrigin(served);
  const tool = { ...NPM, writeLock: [...NPM.writeLock, "--omit-lockfile-registry-resolved"] };
  const { registry, gap } = await start(clientOf(tool, { ...CHAIN, dependencies: { lib: `git+${origin.url}/lib` } }));
  expect(await gap.sync(await registry.lock())).toMatchObject({ ok: true });
  await origin.close();
  await expectCleanInstall(gap, "serve", true);
});

test("under exec, npm ci works after one trip though newer versions have come", {
  timeout: TIME_LIMIT_MS,
}, async () => {
  const { registry, gap } = await start(npm);
  await registry.lock();
  for (const name of ["@lab/second", "fifth", "last"]) await registry.publish(release(`${name}@1.9.0`));
  expect(await gap.install("exec", true)).toMatchObject({ ok: false });
  expect(await gap.sync()).toMatchObject({ ok: true });
  await expectCleanInstall(gap, "serve", true);
});

test("npm installs after one trip, and still does after a refresh that cannot be whole", {
  timeout: TIME_LIMIT_MS,
}, async () => {
  const { registry, gap } = await start(npm);
  expect(await gap.install("serve")).toMatchObject({ ok: false });
  expect(await gap.sync()).toMatchObject({ ok: true });
  expect(await gap.install("serve")).toMatchObject({ ok: true });

  await registry.publish(release("last@1.1.0", { dependencies: { unpublished: "1" } }));
  expect((await gap.sync()).output).toContain("unpublished");
  await expectCleanInstall(gap, "serve");
});
