// Real apt-get, in a new private root each time, against a signed repository.
import { join } from "node:path";
import { expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { runCli, startCli } from "../support/cli.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";
import { aptGet, aptRegistry, CHAIN, startSignedRepository } from "../support/trips/deb.ts";
import { openGap, succeeds } from "../support/trips/gap.ts";

const NEWER = { ...CHAIN, "fifth 2.0": { Depends: "last, added" }, added: {} };

async function start(sources?: string[]) {
  aptGet.programs.forEach(needs);
  const repository = await startSignedRepository();
  afterTest(repository.close);
  const registry = aptRegistry(repository, sources);
  const folder = tempDir();
  return { repository, registry, folder, gap: openGap(registry, folder) };
}

test("under serve, a flat repository without InRelease takes a trip for its indexes and one for the install", async () => {
  const { repository, gap } = await start(["./"]);
  repository.publish(CHAIN, { suite: "./", inline: false, byHash: false });
  for (const missed of ["Release", "first_1.0_amd64.deb"]) {
    expect(await gap.install("serve")).toMatchObject({ ok: false, output: expect.stringContaining(missed) });
    await succeeds(gap.sync());
  }
  await succeeds(gap.install("serve"));
  expect(gap.heardOffline()).toBe(0);
});

test("an entry works at the first try, and keeps working after a killed refresh, a good one and a prune", async () => {
  const { repository, registry, folder, gap } = await start();
  const keys = await registry.lock();
  repository.publish(CHAIN);
  await succeeds(gap.sync(keys));
  expect(await succeeds(gap.install("exec"))).not.toContain("url-vault:");

  repository.publish(NEWER);
  const config = ["--config", join(folder, "connected.yaml")];
  const killed = startCli([...config, "--once"]);
  // By then it has downloaded the new InRelease and index.
  repository.files.set("/debian/pool/added_1.0_amd64.deb", () => void killed.stop("SIGKILL"));
  expect((await killed.exited).status).toBe(null);
  expect(await succeeds(gap.install("serve"))).toContain("fifth amd64 1.0");

  repository.publish(NEWER);
  await succeeds(gap.sync(keys));
  const pruned = await runCli(["prune", ...config, "--yes", "--json"]);
  expect(JSON.parse(pruned.stdout).removals.map(({ url }) => url)).toEqual([repository.debUrl("fifth")]);
  expect(await succeeds(gap.install("serve"))).toContain("fifth amd64 2.0");
  expect(gap.heardOffline()).toBe(0);
});
