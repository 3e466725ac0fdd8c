// A tree, a git origin with one repository, and the built command between them.
import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { parseUrl } from "../../core/url.ts";
import { keyOf, pathOf } from "../../vault/layout.ts";
import { afterTest } from "./cleanup.ts";
import type { RunOptions } from "./cli.ts";
import { runCli } from "./cli.ts";
import { commit, type GitOriginOptions, makeRepository, startGitOrigin } from "./git-origin.ts";
import { tempDir, writeFiles } from "./temp.ts";

export async function gitVault(options: GitOriginOptions = {}) {
  const dir = tempDir();
  const root = join(dir, "vault");
  const served = join(dir, "served");
  const repository = makeRepository(join(served, "app"));
  const first = commit(repository);
  const origin = await startGitOrigin(served, options);
  afterTest(origin.close);
  const url = `${origin.url}/app`;
  const args = ["--config", join(dir, "config.yaml"), "--once", "--json"];
  const mirrorOf = (text: string) => join(root, pathOf(keyOf("git", parseUrl("git", text).url)));

  /** Without `repositories`, the config lists the one repository. */
  function configure(config: object = {}) {
    const whole = {
      destination_dir: root,
      request_files: ["requests"],
      retries: 0,
      repositories: [{ url }],
      ...config,
    };
    writeFiles(dir, { "config.yaml": JSON.stringify(whole) });
  }

  async function sync(config: object = {}, env: RunOptions["env"] = {}) {
    configure(config);
    const run = await runCli(args, { env });
    const lines = run.stdout.split("\n").filter(Boolean);
    const results = lines.map((line) => JSON.parse(line)).filter((line) => line.url);
    if (results.length === 0) throw new Error(`No result was printed:\n${run.stdout}${run.stderr}`);
    return { ...results[0], results, exit: run.status, output: run.stdout + run.stderr };
  }

  function miss(...urls: string[]) {
    const requests = urls.map((missed) => ({ url: missed }));
    writeFiles(dir, { "requests/misses.yaml": JSON.stringify({ kind: "url", requests }) });
  }

  return {
    dir,
    root,
    served,
    repository,
    first,
    origin,
    url,
    args,
    mirror: mirrorOf(url),
    mirrorOf,
    configure,
    sync,
    miss,
  };
}

/**
 * Syncs one vault for a whole file or suite, after `prepare`. The function that it returns gives a test that vault with
 * its tree as the sync left it. Tests must leave the repository as it is.
 */
export function sharedGitVault(prepare?: (repository: string) => unknown) {
  let vault: Awaited<ReturnType<typeof gitVault>>;
  const copy = (from: string, to: string) => cpSync(from, to, { recursive: true, preserveTimestamps: true });
  beforeAll(async () => {
    vault = await gitVault();
    prepare?.(vault.repository);
    await vault.sync();
    copy(vault.root, join(vault.dir, "synced"));
  });
  afterAll(() => vault?.origin.close());
  return () => {
    rmSync(vault.root, { recursive: true });
    copy(join(vault.dir, "synced"), vault.root);
    return vault;
  };
}

/** Every file under a folder, sorted, by relative path. */
export function filesUnder(dir: string): string[] {
  const entries = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => !entry.isDirectory());
  return entries.map((entry) => join(entry.parentPath, entry.name).slice(dir.length + 1)).sort();
}

export function filesHolding(dir: string, text: string): string[] {
  return filesUnder(dir).filter((name) => readFileSync(join(dir, name)).includes(text));
}
