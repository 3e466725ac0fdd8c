// Invariant 2, as the kernel sees it.
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { pack } from "../../vault/bundle/pack.ts";
import { wrrFile } from "../support/captures.ts";
import { cliPath, runProgram } from "../support/cli.ts";
import { type Call, checkOrder, type Rules, readTrace, straceFlags } from "../support/disk/trace.ts";
import { commit, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { tempDir } from "../support/temp.ts";
import { testVault } from "../support/vault.ts";

async function traced(args: string[]): Promise<Call[]> {
  const log = join(tempDir(), "trace");
  const run = await runProgram(needs("strace"), [...straceFlags(log), process.execPath, cliPath(), ...args]);
  expect(run.status, run.stdout + run.stderr).toBe(0);
  return readTrace(log);
}

function expectOrder(calls: Call[], root: string) {
  const isStored = (path: string) => `${path}/`.startsWith(`${root}/http/`) && !path.includes("/tmp_");
  const isRecords = (path: string) => path.startsWith(`${root}/.url-vault/records`);
  expect(checkOrder(calls, { isVisible: (path) => isStored(path) || isRecords(path) }).faults).toEqual([]);
  // Git updates a mirror while other jobs' batches are recorded, so these do not answer for its inside.
  const isVisible = (path: string) => isStored(path) && !path.includes(".git/");
  expectKept(calls, { isVisible, isPromise: ({ kind, path }) => kind === "write" && isRecords(path) });
}

/** Also proves that the rules have something to hold: without the flushes, they are broken. */
function expectKept(calls: Call[], rules: Rules) {
  const { faults, promises } = checkOrder(calls, rules);
  expect(faults).toEqual([]);
  expect(promises).toBeGreaterThan(0);
  expect(
    checkOrder(
      calls.filter(({ kind }) => !kind.startsWith("flush")),
      rules,
    ).faults,
  ).not.toEqual([]);
}

test("sync and unpack flush bodies and packs before their names, and names before their records", async () => {
  needs("strace");
  let version = 0;
  const [origin, repositories] = [await startOrigin(({ url }) => `${url} ${version}`), tempDir()];
  const app = makeRepository(join(repositories, "app"));
  const gitOrigin = await startGitOrigin(repositories);
  onTestFinished(gitOrigin.close);
  const vault = testVault({ min_free_disk: 0, repositories: [{ url: `${gitOrigin.url}/app` }] });
  const far = join(vault.dir, "far");
  // First few files, which are flushed one by one; then many, which share a syncfs, and a file that becomes a folder.
  for (const paths of [["a"], ["a", ...Array.from({ length: 50 }, (_, index) => `a/${index}`)]]) {
    version++;
    commit(app);
    vault.configure({ prefetch: paths.map((path) => ({ kind: "url", url: `${origin.url}/${path}` })) });
    const sync = await traced(vault.args);
    expectOrder(sync, vault.root);
    if (version === 2) {
      expectKept(sync, {
        isVisible: (path) => path.includes("app.git/objects/pack/"),
        isPromise: ({ kind, path }) => kind === "rename" && path.endsWith("app.git/packed-refs"),
      });
    }
    const bundle = join(vault.dir, `${version}.tar`);
    await pack(vault.root, { for: "far", to: bundle, warn: expect.unreachable });
    expectOrder(await traced(["unpack", "--root", far, bundle]), far);
  }
}, 120_000);

test("a static site's files are flushed before they get their names, and the names before it ends", async () => {
  const dir = tempDir({ "in.wrrb": wrrFile({ url: "https://example.org/a/b.txt", body: "b" }) });
  const calls = await traced(["archive", "mirror", "--to", join(dir, "out"), join(dir, "in.wrrb")]);
  const isVisible = (path: string) => path.startsWith(`${dir}/out`) && !path.includes(".url-vault-tmp-");
  const { faults, renames } = checkOrder(calls, { isVisible });
  expect(faults).toEqual([]);
  expect(renames).toBeGreaterThan(0);
});
