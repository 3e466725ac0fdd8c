import { copyFileSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { afterTest } from "../support/cleanup.ts";
import { runCli, startCli } from "../support/cli.ts";
import { commit, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { page, redirect, testVault } from "../support/vault.ts";
import { draft, write } from "../support/writer.ts";

function setUp(settings: object = {}) {
  needs("curl");
  const vault = testVault({ min_free_disk: 0, prefetch_files: ["prefetch.d"], ...settings });
  vault.configure();
  const list = join(vault.dir, "prefetch.d/recorded.yaml");
  const start = (command: string, script: string, ...flags: string[]) =>
    startCli([command, "--config", join(vault.dir, "config.yaml"), ...flags, "--", "sh", "-ec", script]);
  return {
    vault,
    list,
    start,
    record: (script: string, ...flags: string[]) => start("record", script, ...flags).exited,
    exec: (script: string) => start("exec", script).exited,
    entries: () => parse(readFileSync(list, "utf8")).entries,
  };
}

async function gitOriginWithApp(options = {}) {
  const dir = tempDir();
  commit(makeRepository(join(dir, "app")), { README: "from git\n" });
  const origin = await startGitOrigin(dir, options);
  afterTest(origin.close);
  return origin;
}

test("a recorded command works offline, and so it does with a tree made from the list alone", async () => {
  const web = await startOrigin(
    {
      "/latest": redirect("/tool?v=2"),
      "/tool?v=2": "tool\n",
      "/guide": redirect("/guide/"),
      "/guide/": page("guide\n"),
      "/api": ({ headers }) => ({ body: `${headers.accept}\n`, headers: { "content-type": headers.accept } }),
    },
    { tls: true },
  );
  const git = await gitOriginWithApp({
    intercept: ({ url }, response) =>
      url.startsWith("/old/") && response.writeHead(301, { location: url.replace("old", "app") }).end(),
  });
  const script = `curl -fsSL ${web.url}/latest ${web.url}/guide
    for type in text/csv application/json; do curl -fsS -H "Accept: $type" ${web.url}/api; done
    git clone -q ${git.url}/old app 2>/dev/null; cat app/README`;
  const worked = { status: 0, stdout: "tool\nguide\ntext/csv\napplication/json\nfrom git\n" };
  const heard = () => web.requests.length + git.requests.length;

  const first = setUp({ ca_file: web.caFile });
  const recorded = await first.record(script);
  expect(recorded).toMatchObject(worked);
  expect(recorded.stderr).toMatch(
    /^url-vault: recorded 4 URLs and 1 repository; added 5 entries to \S+recorded.yaml.\n$/,
  );
  expect(first.entries()).toEqual([
    { kind: "git", url: `${git.url}/old` },
    { kind: "url", url: `${web.url}/api`, accept: ["application/json", "text/csv"] },
    ...["guide", "guide/", "latest"].map((path) => ({ kind: "url", url: `${web.url}/${path}` })),
  ]);
  let before = heard();
  expect(await first.exec(script)).toEqual({ ...worked, stderr: "" });
  expect(heard()).toBe(before);

  const fresh = setUp({ ca_file: web.caFile });
  mkdirSync(join(fresh.list, ".."));
  copyFileSync(first.list, fresh.list);
  expect((await fresh.vault.sync()).exit).toBe(0);
  before = heard();
  expect(await fresh.exec(script)).toEqual({ ...worked, stderr: "" });
  expect(heard()).toBe(before);
});

test("it passes the status on, and says what it could not keep without showing a secret", async () => {
  const { url, requests } = await startOrigin({
    "/a": "a",
    "/form": "",
    "/private": "",
    "/signed?token=s3cret": "",
    "/moved": redirect("/gone"),
  });
  const { record, entries, list, vault } = setUp();
  const run = await record(`curl -s ${url}/a; curl -s -d s3cret ${url}/form; curl -s -u me:s3cret ${url}/private
    curl -s '${url}/signed?token=s3cret'; curl -sL ${url}/moved; exit 7`);
  expect(run).toMatchObject({ status: 7, stdout: "a" });
  expect(run.stderr.replaceAll(url, "").split("\n").slice(0, 5)).toEqual([
    "url-vault: skipped 4 requests that a sync cannot repeat:",
    "  POST /form: the tree stores only responses to GET.",
    expect.stringContaining("GET /private: it had credentials"),
    "  GET /signed?...: its query contains a secret or a signature (token).",
    "  GET /moved: the response status was 404.",
  ]);
  expect(requests.map(({ path }) => path)).toEqual(expect.arrayContaining(["/form", "/private"]));
  expect(entries()).toEqual([{ kind: "url", url: `${url}/a` }]);
  expect(run.stderr + readFileSync(list)).not.toContain("s3cret");
  expect(vault.record(`${url}/private`)).toBeUndefined();
});

test("a repository that only the command has a password for is listed, and is a failure", async () => {
  const git = await gitOriginWithApp({ auth: "me:s3cret" });
  const { record, entries } = setUp();
  const run = await record(`git clone -q http://me:s3cret@${git.host}/app`);
  expect(run).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(/\[ERROR\] clone .*\nSome downloads are not stored/),
  });
  expect(run.stderr).not.toContain("s3cret");
  expect(entries()).toEqual([{ kind: "git", url: `${git.url}/app` }]);
});

test("while another process has locked the tree, the command runs and the list is written", async () => {
  const { url } = await startOrigin({ "/a": "a" });
  const { record, entries, vault } = setUp();
  const writer = await TreeWriter.open(vault.root);
  afterTest(() => writer.close());
  expect(await record(`curl -s ${url}/a`)).toMatchObject({
    status: 1,
    stdout: "a",
    stderr: expect.stringContaining("Some downloads are not stored"),
  });
  expect(entries()).toHaveLength(1);
});

test("a download that the command aborted is stored in full", async () => {
  const body = "x".repeat(100_000);
  const origin = await startOrigin((_, response) => {
    if (origin.requests.length > 1) return body;
    response.writeHead(200, { "content-length": body.length }).write("x");
  });
  const { record, vault } = setUp();
  expect((await record(`curl -sI ${origin.url}/big`)).status).toBe(0);
  expect(vault.text(`${origin.url}/big`)).toBe(body);
});

test("a command that is stopped leaves a list of what it had asked for", async () => {
  const { url } = await startOrigin({ "/a": "fetched" });
  const { start, entries } = setUp();
  const running = start("record", `curl -s ${url}/a; echo ready; exec sleep 60`);
  await running.waitFor("ready");
  expect((await running.stop()).status).toBe(143);
  expect(entries()).toEqual([{ kind: "url", url: `${url}/a` }]);
});

test("what the tree had is listed too, and a withheld version that the command fetched is released", async () => {
  const { url } = await startOrigin({ "/a-2.tgz": "two" });
  const { record, vault } = setUp({ prefetch_files: [] });
  const version = (major: number) => ({ [`${major}.0.0`]: { dist: { tarball: `${url}/a-${major}.tgz` } } });
  const index = JSON.stringify({ name: "a", versions: { ...version(2), ...version(3) } });
  await write(vault.root, (tree) => [{ ...draft(tree, `${url}/a`, index), withheld: ["2.0.0", "3.0.0"] }]);
  const list = join(tempDir(), "other.yaml");
  const run = await record(`curl -s ${url}/a ${url}/a-2.tgz`, "--to", list);
  expect(run).toMatchObject({
    status: 0,
    stdout: `${index}two`,
    stderr: expect.stringContaining("Add it to prefetch_files"),
  });
  expect(parse(readFileSync(list, "utf8")).entries.map((entry) => entry.url)).toEqual([`${url}/a`, `${url}/a-2.tgz`]);
  expect(vault.record(`${url}/a`).withheld).toEqual(["3.0.0"]);
});

test("a list that cannot be added to is refused before the command runs", async () => {
  const cwd = tempDir();
  writeFiles(cwd, { "list.yaml": "destination_dir: vault\n" });
  const run = await runCli(["record", "--root", "vault", "--to", "list.yaml", "--", "touch", "ran"], { cwd });
  expect(run).toMatchObject({ status: 1, stderr: expect.stringContaining("list.yaml:1: this is not a prefetch list") });
  expect(existsSync(join(cwd, "ran"))).toBe(false);
});
