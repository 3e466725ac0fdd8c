// Real cargo, with an empty cache each time.
import { accessSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { afterTest } from "../support/cleanup.ts";
import { commit, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";
import { countTrips } from "../support/trips/count-trips.ts";
import { cargo, cargoProject, cargoRegistry, publishChain } from "../support/trips/crate.ts";
import { startCrateRegistry } from "../support/trips/crate-registry.ts";
import { openGap, succeeds } from "../support/trips/gap.ts";

async function startChain() {
  needs("cargo");
  const crates = await startCrateRegistry();
  afterTest(crates.close);
  await publishChain(crates);
  return crates;
}

/** Serves a repository whose crate `tool` needs the chain, and returns a manifest's line for it. */
async function startTool() {
  const repositories = tempDir();
  const repository = makeRepository(join(repositories, "tool.git"));
  const manifest = '[package]\nname = "tool"\nversion = "0.1.0"\n[dependencies]\nfirst = "1"\n';
  commit(repository, { "Cargo.toml": manifest, "src/lib.rs": "" });
  const origin = await startGitOrigin(repositories);
  afterTest(origin.close);
  return { origin, dependency: `tool = { git = "${origin.url}/tool.git", branch = "main" }` };
}

test("under exec, a git dependency that no lock file has comes in one trip with all that it needs", async () => {
  const crates = await startChain();
  const { dependency } = await startTool();
  const client = { ...cargo, start: async (folder: string) => cargoRegistry(crates, folder, dependency) };
  expect(await countTrips(client, "exec", tempDir())).toMatchObject({ trips: 1, heardOffline: 0 });
});

test("under serve, cargo works after one trip if config.json is held, and keeps working after a refresh", async () => {
  const crates = await startChain();
  const gap = openGap(cargoRegistry(crates, tempDir()), tempDir());
  await succeeds(gap.sync({ prefetch: [{ kind: "url", url: `${crates.index}config.json` }] }));
  expect((await gap.install("serve")).ok).toBe(false);
  await succeeds(gap.sync());
  await succeeds(gap.install("serve"));

  await crates.publish("last", "1.1.0");
  await crates.publish("first", "1.2.0", {
    deps: [
      { name: "last", req: "^1" },
      { name: "late", req: "^1" },
    ],
  });
  await gap.sync();
  const output = await succeeds(gap.install("serve"));
  expect(output).toContain("Downloaded first v1.1.0");
  expect(output).toContain("Downloaded last v1.1.0");
  expect(gap.heardOffline()).toBe(0);
});

test("a Cargo.lock with a git dependency works at the first try, and its second sync asks the registry nothing", async () => {
  const crates = await startChain();
  const { origin, dependency } = await startTool();
  const registry = cargoRegistry(crates, tempDir(), dependency);
  const keys = await registry.lock();
  await crates.publish("last", "1.1.0");

  const gap = openGap(registry, tempDir());
  await succeeds(gap.sync(keys));
  expect(crates.downloaded()).not.toContain("last@1.1.0");
  const heard = [crates.heard(), origin.requests.length];
  await succeeds(gap.install("serve", true));
  expect([crates.heard(), origin.requests.length]).toEqual(heard);
  await succeeds(gap.sync(keys));
  expect(crates.heard()).toBe(heard[0]);
});

test("cargo install --locked builds a program after one trip, with the versions that its .crate has locked", async () => {
  const crates = await startChain();
  const checksum = await crates.publish("last", "1.0.1");
  await crates.publish("last", "1.1.0");
  const files = {
    "Cargo.toml": '[package]\nname = "tool"\nversion = "1.0.0"\n[dependencies]\nlast = "1"\n',
    "src/main.rs": "fn main() {}",
    "Cargo.lock": `version = 3
[[package]]\nname = "tool"\nversion = "1.0.0"\ndependencies = ["last"]
[[package]]\nname = "last"\nversion = "1.0.1"\nchecksum = "${checksum}"
source = "registry+https://github.com/rust-lang/crates.io-index"\n`,
  };
  await crates.publish("tool", "1.0.0", { deps: [{ name: "last", req: "^1" }], files });
  const root = tempDir();
  const gap = openGap(
    {
      ...cargoRegistry(crates, tempDir()),
      async project(folder) {
        const install = cargoProject(crates, folder, "");
        // cargo install reads no project's settings, only those in its home.
        const env = { ...install.env, CARGO_HOME: join(install.cwd, ".cargo") };
        const commands = [["cargo", "install", "--locked", "--debug", "--root", root, "tool"]];
        return { cwd: install.cwd, env, commands, check: async () => accessSync(join(root, "bin/tool")) };
      },
    },
    tempDir(),
  );
  expect((await gap.install("exec")).ok).toBe(false);
  await succeeds(gap.sync());
  expect(await succeeds(gap.install("exec"))).toContain("Compiling last v1.0.1");
});
