import { join } from "node:path";
import { expect, test } from "vitest";
import { afterTest } from "../../support/cleanup.ts";
import { commit, git, makeRepository, startGitOrigin } from "../../support/git-origin.ts";
import { syncedTree } from "../../support/synced-tree.ts";
import { tempDir } from "../../support/temp.ts";
import { startCrateRegistry } from "../../support/trips/crate-registry.ts";

const manifest = (name: string, rest: string) => `[package]\nname = "${name}"\ndescription = "é"\n${rest}`;

async function setUp(...names: string[]) {
  const folder = tempDir();
  const [crates, origin] = [await startCrateRegistry(), await startGitOrigin(folder)];
  afterTest(crates.close);
  afterTest(origin.close);
  for (const name of names) await crates.publish(name, "1.0.0");
  const spec = (name: string, source: string) => ({
    kind: "crate" as const,
    name,
    version: `git+${origin.url}/${source}`,
    registry: crates.index,
  });
  const synced = syncedTree();
  const problemsOf = async (...packages) => (await synced.sync({ packages })).problems;
  return { crates, origin, spec, problemsOf, repository: (name: string) => makeRepository(join(folder, name)) };
}

test("a git dependency is found in its workspace, and followed through paths, features and other repositories", async () => {
  const { crates, origin, spec, problemsOf, repository } = await setUp("shared", "on", "off", "far");
  const other = commit(repository("other"), { "Cargo.toml": manifest("other", '[dependencies]\nfar = "1"') });
  const tool = repository("tool");
  commit(tool, {
    "Cargo.toml": '[workspace]\nmembers = ["*"]\ndependencies.shared = "1"',
    "a template/Cargo.toml": "{{ not TOML",
    "inner/Cargo.toml": manifest(
      "inner",
      `[dependencies]\non = { version = "1", optional = true }\noff = { version = "1", optional = true }
      other = { git = "${origin.url}/other", rev = "${other.slice(0, 8)}" }`,
    ),
    "tool/Cargo.toml": manifest(
      "tool",
      `[dependencies]\nshared.workspace = true\ninner.path = "../inner"
      [dev-dependencies]\noff = "1"\n[features]\nmore = ["inner/on"]`,
    ),
  });
  git(tool, "tag", "--annotate", "--message", "One", "v/1");
  commit(tool, { "tool/Cargo.toml": manifest("tool", '[dependencies]\noff = "1"') });
  expect(await problemsOf(spec("tool[default,more]", "tool?tag=v%2F1"))).toEqual([]);
  expect(crates.downloaded()).toEqual(["far@1.0.0", "on@1.0.0", "shared@1.0.0"]);
});

test("a program in a repository also downloads the crates in the repository's lock file", async () => {
  const { crates, spec, problemsOf, repository } = await setUp("a");
  await crates.publish("a", "1.1.0");
  const source = "registry+https://github.com/rust-lang/crates.io-index";
  commit(repository("tool"), {
    "Cargo.toml": manifest("tool", '[dependencies]\na = "1"'),
    "Cargo.lock": `[[package]]\nname = "a"\nversion = "1.0.0"\nsource = "${source}"`,
  });
  expect(await problemsOf(spec("_", "tool"))).toEqual([]);
  expect(crates.downloaded()).toEqual(["a@1.0.0", "a@1.1.0"]);
});

test("a wrong branch, a wrong name and a repository that is not on the web each get their reason", async () => {
  const { spec, problemsOf, repository } = await setUp();
  const local = repository("local");
  commit(repository("tool"), { "Cargo.toml": manifest("tool", `[dependencies]\nlocal.git = "file://${local}"`) });
  expect(await problemsOf(spec("tool[]", "tool?branch=gone"), spec("none[]", "tool"), spec("tool[]", "tool"))).toEqual([
    expect.stringContaining('has no "refs/heads/gone"'),
    expect.stringContaining("has no Cargo.toml for that crate"),
    expect.stringMatching(/^skipped crate:local.*(is not a URL|scheme file)/),
  ]);
});
