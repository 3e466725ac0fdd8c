// Pinned commits, submodules and LFS objects, through the real planner, stages and writer in this thread.
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { wantedKeys } from "../../../commands/prune/wanted-keys.ts";
import { parseUrl } from "../../../core/url.ts";
import { lfsUrl } from "../../../git/lfs-url.ts";
import { mirrorJob } from "../../../stages/git-mirror/git-mirror-job.ts";
import { submoduleJob } from "../../../stages/git-mirror/linked-jobs.ts";
import { storedLinks } from "../../../stages/git-mirror/stored-links.ts";
import { mergeJobs } from "../../../stages/merge-rules.ts";
import { keyOf } from "../../../vault/layout.ts";
import { afterTest } from "../../support/cleanup.ts";
import { git } from "../../support/git-origin.ts";
import { filesHolding, gitVault } from "../../support/git-vault.ts";
import { syncedTree } from "../../support/synced-tree.ts";
import { tempDir } from "../../support/temp.ts";
import { oidOf, startGitServer } from "../../support/trips/git-server.ts";

async function start(auth?: string) {
  const server = await startGitServer(tempDir(), auth);
  afterTest(server.close);
  return server;
}

async function setUp(auth?: string) {
  const server = await start(auth);
  const synced = syncedTree();
  const url = `${server.url}/app`;
  const written = auth ? url.replace("//", `//${auth}@`) : url;
  const sync = (commit?: string, settings = {}) =>
    synced.sync({ listed: [{ repository: { url: written, commit } }], settings: { allowHosts: [], ...settings } });
  const mirror = (name: string) => synced.tree.findMirror(new URL(`${server.url}/${name}`));
  const typeIn = (name: string, id: string) => git(join(synced.root, mirror(name)), "cat-file", "-t", id);
  return { server, synced, url, sync, mirror, typeIn };
}

test("a pinned commit that no ref leads to is fetched with its submodule and objects, and outlives an update", async () => {
  const { server, synced, url, sync, mirror, typeIn } = await setUp();
  const lib = server.publish("lib");
  server.publish("app");
  const contents = { submodules: { lib: { url: "../lib", commit: lib } }, large: { "a.bin": "pinned" } };
  const pinned = server.publishAside("app", contents);
  await sync();
  expect(mirror("lib")).toBeUndefined();
  expect(await synced.isComplete({ repository: { url, commit: pinned } })).toBe(false);

  expect((await sync(pinned)).problems).toEqual([]);
  expect(await synced.isComplete({ repository: { url, commit: pinned } })).toBe(true);
  server.publish("app");
  await sync();
  expect(git(join(synced.root, mirror("app")), "for-each-ref", "--contains", pinned)).toContain("refs/url-vault/kept/");
  expect(typeIn("lib", lib)).toBe("commit");
  expect(filesHolding(join(synced.root, "http"), "pinned").filter((name) => name.includes("__lfs__"))).toHaveLength(1);
  const ofLockFile = new Map([[keyOf("git", new URL(url)), "lock:1"]]);
  expect(wantedKeys(synced.tree, [], ofLockFile).size).toBe(3);
});

test("a pinned commit that the origin does not have is a failure that names it, and the refs are still updated", async () => {
  const { server, sync, typeIn } = await setUp();
  const tip = server.publish("app");
  expect((await sync("1".repeat(40))).problems[0]).toContain(`the origin has no commit ${"1".repeat(40)}`);
  expect(typeIn("app", tip)).toBe("commit");
});

test("a cycle of submodules ends, and when nothing has changed each costs one request and no process", async () => {
  const { server, sync, typeIn } = await setUp();
  const first = server.publish("app");
  const aside = server.publishAside("app", {});
  const links = { up: { url: "../app", commit: aside }, lost: { url: "../app", commit: "2".repeat(40) } };
  const lib = server.publish("lib", { submodules: links, large: { "a.bin": "large" } });
  server.publish("app", { submodules: { lib: { url: "../lib", commit: lib } } });
  const { problems, results } = await sync(first);
  expect(problems).toEqual([]);
  expect(results.map(({ detail }) => detail).join()).toContain(`no commit ${"2".repeat(40)}, which a parent names`);
  expect(typeIn("app", aside)).toBe("commit");

  const runs = vi.spyOn((await import("../../../git/scratch-repo.ts")).ScratchRepo.prototype, "run");
  onTestFinished(() => runs.mockRestore());
  const heard = server.requests.length;
  await sync(first);
  expect(runs.mock.calls).toEqual([]);
  expect(server.requests.length - heard).toBe(2);
});

test("a submodule that only history has is mirrored, and is skipped if its origin fails", async () => {
  const { server, sync, mirror } = await setUp();
  const gone = await start("me:other");
  const lib = server.publish("lib");
  server.publish("app", {
    submodules: { a: { url: "../lib", commit: lib }, b: { url: `${gone.url}/b`, commit: lib } },
  });
  server.publish("app", { submodules: {} });
  const { problems } = await sync(undefined, { allowHosts: [{ host: "127.0.0.1" }] });
  expect(problems).toEqual([expect.stringMatching(/^skipped .*\/b: .*default branch does not use/)]);
  expect(mirror("lib")).toBeDefined();
});

test("an LFS object with other bytes than its name says is not stored", async () => {
  const { server, synced, url, sync } = await setUp();
  server.publish("app", { large: { "a.bin": "right", "b.bin": "lost" } });
  server.lfs.objects.set(oidOf("right"), "wrong");
  server.lfs.objects.delete(oidOf("lost"));
  const { problems, results } = await sync();
  expect(problems[0]).toContain("sha256 mismatch");
  expect(results.filter(({ status }) => status === "absent")).toHaveLength(1);
  expect(synced.paths()).toEqual([]);
  expect(storedLinks(synced.tree, new URL(url), {}, {}).isComplete).toBe(false);

  const missed = lfsUrl(`${url}.git/info/lfs`, oidOf("right"), 5).href;
  expect((await synced.sync({ misses: [missed] })).problems[0]).toContain("sha256 mismatch");
});

test("a private address that .gitmodules, .lfsconfig or a batch response names is not contacted", async () => {
  const { server, sync } = await setUp();
  const other = await start();
  const lib = server.publish("lib", { large: { "a.bin": "stored elsewhere" } });
  server.lfs.storage = other.url;
  server.publish("app", {
    files: { ".lfsconfig": `[lfs]\nurl = ${other.url}/lfs\n` },
    large: { "b.bin": "served elsewhere" },
    submodules: { a: { url: `${other.url}/a`, commit: lib }, lib: { url: "../lib", commit: lib } },
  });
  const { problems } = await sync();
  expect(problems.filter((line) => /^skipped .*allow_hosts/.test(line))).toHaveLength(3);
  expect(other.requests).toEqual([]);
});

test("a repository's password serves its own host's submodules and objects, and reaches no other host or file", async () => {
  const { server, synced, sync, mirror } = await setUp("me:hunter2");
  const other = await start();
  const far = other.publish("far");
  const near = server.publish("near", { large: { "a.bin": "private" } });
  other.lfs.objects.set(oidOf("private"), "private");
  server.lfs.storage = other.url;
  const submodules = { near: { url: "../near", commit: near }, far: { url: `${other.url}/far`, commit: far } };
  server.publish("app", { submodules });
  const { problems, results } = await sync(undefined, { allowHosts: [{ host: "127.0.0.1" }] });
  expect(problems).toEqual([]);
  expect([mirror("near"), ...synced.paths()]).toEqual([expect.any(String), expect.stringContaining(oidOf("private"))]);
  expect(other.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
  expect([...filesHolding(synced.root, "hunter2"), ...filesHolding(synced.root, "s3cret")]).toEqual([]);
  expect(JSON.stringify(results)).not.toMatch(/hunter2|s3cret/);
});

test("a submodule's ssh URL is fetched over https, unless the operator has listed it", () => {
  const { tree } = syncedTree();
  const asker = { askedBy: "", sources: [], trusted: true };
  const parent = mirrorJob(parseUrl("git", "git@git.example:org/app.git"), asker, []);
  const submodule = { url: "git@git.example:org/lib.git", commits: [] };
  const listedRemotes = { [keyOf("git", parseUrl("git", submodule.url).url)]: "me@git.example:org/lib" };
  expect([{}, { listedRemotes }].map((settings) => submoduleJob(parent, submodule, { tree, settings }))).toMatchObject([
    { url: "https://git.example/org/lib.git", trusted: false },
    { url: "me@git.example:org/lib", trusted: true },
  ]);
});

test("an entry that turns a switch off overrides a lock file, but one parent's switch does not apply to another parent", () => {
  const job = (trusted: boolean, lfs?: boolean) => ({
    ...mirrorJob(parseUrl("git", "https://git.example/lib"), { askedBy: "", sources: [], trusted }, []),
    lfs,
  });
  expect(mergeJobs([job(true), job(true, false), job(false, true)]).lfs).toBe(false);
  expect(mergeJobs([job(false, false), job(false)]).lfs).toBeUndefined();
});

test("an entry's switches override the config's, and apply to its submodules", async () => {
  const server = await start();
  const { sync } = await gitVault();
  const lib = server.publish("lib", { large: { "b.bin": "lib's" } });
  server.publish("app", { submodules: { lib: { url: "../lib", commit: lib } }, large: { "a.bin": "app's" } });
  const brought = async (config: object, entry: object) => {
    const { results } = await sync({ ...config, repositories: [{ url: `${server.url}/app`, ...entry }] });
    return results.map(({ url }) => (url.includes("__lfs__") ? "object" : url.slice(-3))).sort();
  };
  expect(await brought({ submodules: false }, { lfs: false })).toEqual(["app"]);
  expect(await brought({ submodules: false }, { submodules: true, lfs: false })).toEqual(["app", "lib"]);
  expect(await brought({ lfs: false }, { lfs: true })).toEqual(["app", "lib", "object", "object"]);
});
