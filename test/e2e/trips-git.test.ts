// Real git with git-lfs, in a new folder each time.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { runCli } from "../support/cli.ts";
import { filesHolding } from "../support/git-vault.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";
import { countTrips } from "../support/trips/count-trips.ts";
import { openGap, succeeds } from "../support/trips/gap.ts";
import { gitRegistry, gitWithLfs } from "../support/trips/git.ts";
import { startGitServer } from "../support/trips/git-server.ts";

async function cli(...args: string[]) {
  const { status, stdout, stderr } = await runCli(args);
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

test("a clone with five levels of submodules and LFS objects works after one trip", async () => {
  needs("git-lfs");
  expect(await countTrips(gitWithLfs, "serve", tempDir())).toMatchObject({ trips: 1, heardOffline: 0 });
});

test("a listed repository is mended, pruned and carried whole, and then clones at the first try", async () => {
  needs("git-lfs");
  const registry = await gitWithLfs.start(tempDir());
  afterTest(registry.close);
  const folder = tempDir();
  const [near, far] = [openGap(registry, folder), openGap(registry, tempDir())];
  const keys = await registry.lock();
  const config = ["--config", join(folder, "connected.yaml")];
  await succeeds(near.sync(keys));

  const [object] = filesHolding(near.root, "the end of the chain");
  writeFileSync(join(near.root, object), "THE END OF THE CHAIN");
  expect((await runCli(["verify", ...config])).status).toBe(1);
  const status = JSON.parse((await runCli(["status", "--json", ...config])).stdout);
  expect(status.lacking).toMatchObject([{ url: expect.stringMatching(/org\/app$/), reason: "lacks_files" }]);
  await succeeds(near.sync(keys));

  await cli("prune", "--yes", ...config);
  await cli("pack", "--to", join(folder, "bundle.tar"), ...config);
  await cli("unpack", "--root", far.root, join(folder, "bundle.tar"));
  await succeeds(far.install("exec"));
  expect(far.heardOffline()).toBe(0);
});

test("git-lfs is told of an object that the tree lacks, one sync brings it, and a push is refused", async () => {
  needs("git-lfs");
  const server = await startGitServer(tempDir());
  afterTest(server.close);
  const old = server.publish("org/app", { large: { "a.bin": "an old version", "b.bin": "another" } });
  server.publish("org/app", { large: { "a.bin": "the new version", "b.bin": "the other" } });
  const registry = gitRegistry(server);
  let after = [["lfs", "fetch", "origin", old]];
  const project = async (cwd: string) => {
    const install = await registry.project(cwd, false);
    return { ...install, commands: [...install.commands, ...after.map((args) => ["git", "-C", "app", ...args])] };
  };
  const gap = openGap({ ...registry, project }, tempDir());
  await succeeds(gap.sync(await registry.lock()));

  expect(await gap.install("serve")).toMatchObject({ ok: false, output: expect.stringContaining("It was logged") });
  await succeeds(gap.sync());
  after = [
    ["checkout", old],
    ["lfs", "push", "--all", "origin", "main"],
  ];
  const { ok, output } = await gap.install("serve");
  expect(output).toContain(`HEAD is now at ${old.slice(0, 7)}`);
  expect(output).toContain("the proxy is read-only");
  expect([ok, gap.heardOffline()]).toEqual([false, 0]);
});
