import { join } from "node:path";
import { expect, test } from "vitest";
import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { readLockFiles } from "../../../pipeline/input/read-lock-files.ts";
import { commit, makeRepository, startGitOrigin } from "../../support/git-origin.ts";
import { filesHolding } from "../../support/git-vault.ts";
import { tempDir } from "../../support/temp.ts";
import { setUp } from "./set-up.ts";

async function setUpLock() {
  const all = await setUp();
  async function syncLock(packages: object) {
    const file = join(tempDir({ "package-lock.json": JSON.stringify({ packages }) }), "package-lock.json");
    const { requests } = await readLockFiles([file], { ...DEFAULT_PACKAGE_OPTIONS, registries: { npm: all.url } }, []);
    return all.problemsOf(...requests);
  }
  return { ...all, syncLock };
}

test.each([true, false])(
  "a lock file downloads its versions alone, and only once (resolved: %s)",
  async (isResolved) => {
    const { publish, publishAll, syncLock, downloaded, origin } = await setUpLock();
    const { dist } = (await publish("a@1.0.0", { dependencies: { b: "1" } })).versions["1.0.0"];
    await publishAll("a@1.1.0 b@1.0.0");
    const a = { version: "1.0.0", integrity: dist.integrity, resolved: isResolved ? dist.tarball : undefined };
    expect(await syncLock({ "node_modules/a": a })).toEqual([]);
    expect(downloaded()).toEqual(["a-1.0.0"]);
    expect(await syncLock({ "node_modules/a": a })).toEqual([]);
    expect(origin.requests).toEqual([]);
  },
);

test("pnpm as a packageManager gets Corepack's metadata and the standalone build", async () => {
  const { publishAll, problemsOf, spec, downloaded, routes, synced } = await setUp();
  await publishAll("pnpm@10.0.1 pnpm@10.2.0 @pnpm/exe@10.0.1 @pnpm/exe@10.2.0");
  routes["/pnpm/10.0.1"] = "{}";
  expect(await problemsOf(spec("pnpm", "10.0.1", { detail: { isPackageManager: true } }))).toEqual([]);
  expect(downloaded()).toEqual(["exe-10.0.1", "pnpm-10.0.1"]);
  expect(synced.paths()).toContain("/pnpm/10.0.1");
});

test("a lock file's hash overrides the registry's", async () => {
  const { publishAll, syncLock, synced } = await setUpLock();
  await publishAll("a@1.0.0");
  const a = { version: "1.0.0", integrity: `sha512-${Buffer.alloc(64).toString("base64")}` };
  expect(await syncLock({ "node_modules/a": a })).toEqual([expect.stringMatching(/^failed .*a-1.0.0.tgz/)]);
  expect(synced.paths()).toEqual(["/a"]);
});

test("a locked repository with a password is mirrored with its build dependencies, and the password is kept nowhere", async () => {
  const { publishAll, syncLock, downloaded, synced } = await setUpLock();
  await publishAll("tool@1.0.0");
  const served = tempDir();
  const manifest = { devDependencies: { tool: "1" }, scripts: { prepare: "tool" } };
  const id = commit(makeRepository(join(served, "lib")), { "package.json": JSON.stringify(manifest) });
  const { host } = await startGitOrigin(served, { auth: "me:hunter2" });
  const lib = { version: "1.0.0", resolved: `git+http://me:hunter2@${host}/lib#${id}` };
  expect(await syncLock({ "node_modules/lib": lib })).toEqual([]);
  expect(downloaded()).toEqual(["tool-1.0.0"]);
  expect(filesHolding(synced.root, "hunter2")).toEqual([]);
});
