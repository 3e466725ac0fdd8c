import { hash } from "node:crypto";
import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { afterTest } from "../support/cleanup.ts";
import { cliPath, runCli, runProgram } from "../support/cli.ts";
import { commit, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { makeSite, missLog } from "../support/site.ts";
import { tempDir } from "../support/temp.ts";
import { draft, known, store, write } from "../support/writer.ts";

const statusOf = async (cwd: string, ...flags: string[]) =>
  JSON.parse((await runCli(["status", "--json", ...flags], { cwd })).stdout);
const statsUnder = (dir: string) =>
  readdirSync(dir, { recursive: true, encoding: "utf8" }).map((name) => ({ name, stats: statSync(join(dir, name)) }));

test("after a sync it shows sizes by host, the failures, and what is missing or absent", async () => {
  const origin = await startOrigin({ "/a": "12345", "/broken?token=hush": { status: 500 } });
  const repositories = tempDir();
  commit(makeRepository(join(repositories, "app")));
  const git = await startGitOrigin(repositories);
  const site = makeSite(
    { prefetch_files: ["list.txt"], repositories: [`${git.url}/app`], retries: 0 },
    {
      "list.txt": `${origin.url}/a\nhttp://me:hush@${origin.host}/broken?token=hush\n`,
      "requests/m.yaml": missLog(`${origin.url}/gone`, `${git.url}/app/info/refs?service=git-upload-pack`),
    },
  );
  await site.sync();
  const status = await statusOf(site.dir);
  const mirrorBytes = statsUnder(site.fileOf({ port: Number(git.host.split(":")[1]) }, "app.git"))
    .filter(({ stats }) => stats.isFile())
    .reduce((sum, { stats }) => sum + stats.size, 0);
  expect(status.hosts).toMatchObject([
    { host: git.host, mirrors: 1, mirror_bytes: mirrorBytes },
    { host: origin.host, files: 1, bytes: 5, absent: 1 },
  ]);
  expect(status.totals).toMatchObject({ bytes: mirrorBytes + 5, unrecorded: 0 });
  expect(status.last_sync).toMatchObject({ scope: "full", interrupted: false, counts: { new: 2, failed: 1 } });
  expect(status.entries).toEqual({ total: 5, held: 3, lacking: 1, absent: 1 });
  const broken = { url: `${origin.url}/broken?…`, asked_by: "list.txt:2" };
  expect(status.last_sync.failures).toMatchObject([broken]);
  expect(status.lacking).toMatchObject([
    { ...broken, reason: "missing", last_failure: expect.stringContaining("500") },
  ]);
  expect(status.absent).toMatchObject([{ url: `${origin.url}/gone`, asked_by: "requests/m.yaml:3" }]);
  const { stdout } = await runCli(["status"], { cwd: site.dir });
  expect(stdout).toContain(`list.txt:2: ${broken.url} :: not in the tree (`);
  expect(stdout + readFileSync(join(site.dir, "tree/.url-vault/last-sync.json"))).not.toContain("hush");
});

test("an entry counts as missing for each way in which its record can fail to satisfy it", async () => {
  const at = (name: string) => `http://a.test/${name}`;
  const site = makeSite({
    prefetch: [
      { url: at("pinned"), sha256: hash("sha256", "right") },
      { url: at("typed"), accept: "application/json" },
      ...["dangling", "loop", "marked", "deleted", "moved"].map(at),
    ],
  });
  const redirect = (from: string, to: string) => ({
    ...known(at(from)),
    kind: "redirect" as const,
    status: 301,
    location: at(to),
  });
  await write(join(site.dir, "tree"), (tree) => [
    draft(tree, at("pinned"), "wrong"),
    draft(tree, at("typed"), "x", { headers: { "content-type": "text/html" } }),
    draft(tree, at("deleted")),
    { ...draft(tree, at("marked")), damaged: true },
    redirect("dangling", "nowhere"),
    redirect("loop", "loop"),
    redirect("moved", "pinned"),
  ]);
  rmSync(join(site.dir, "tree/http/a.test/deleted"));
  const { lacking, damaged } = await statusOf(site.dir);
  expect(lacking.map(({ url, reason, redirects_to }) => [url, reason, redirects_to])).toEqual([
    [at("pinned"), "other_sha256", null],
    [at("typed"), "other_type", null],
    [at("dangling"), "missing", at("nowhere")],
    [at("loop"), "redirect_loop", null],
    [at("marked"), "damaged", null],
    [at("deleted"), "damaged", null],
  ]);
  expect(damaged).toEqual([{ kind: "url", url: at("marked") }]);
});

test("a watcher's cycle for a new entry keeps the failure of a redirect's target", async () => {
  let asked = 0;
  const origin = await startOrigin({
    "/old": { status: 301, headers: { location: "/page" } },
    "/page": () => (++asked === 1 ? { headers: { "content-type": "text/html" } } : { status: 500 }),
    "/new": "new",
  });
  const site = makeSite({ prefetch: [`${origin.url}/old`], retries: 0 });
  await site.watch().waitFor("1 failed");
  site.write({ "requests/m.yaml": missLog(`${origin.url}/new`) });
  await vi.waitUntil(async () => (await statusOf(site.dir)).last_sync?.scope === "new_entries", 15_000);
  expect((await statusOf(site.dir)).last_sync).toMatchObject({
    counts: { new: 1, failed: 0 },
    failures: [{ url: `${origin.url}/page` }],
  });
});

test("an interrupted sync is shown as interrupted", async () => {
  const origin = await startOrigin(() => undefined);
  const site = makeSite({ prefetch: [`${origin.url}/slow`] });
  const sync = site.start("--once");
  await vi.waitUntil(() => origin.requests.length > 0, 15_000);
  await sync.stop("SIGINT");
  expect((await statusOf(site.dir)).last_sync).toMatchObject({ interrupted: true, full_ended_at: null, failures: [] });
});

test("it needs no credentials, no lock and no right to write, and changes nothing", async () => {
  const credentials = [{ host: "a.test", token_env: "UNSET_TOKEN", headers: { "x-key": "k $UNSET_KEY" } }];
  const site = makeSite({ prefetch: ["http://a.test/a"], credentials });
  const root = join(site.dir, "tree");
  await store(root, { "http://a.test/a": "a" });
  const writer = await TreeWriter.open(root);
  const beside = await statusOf(site.dir).finally(() => writer.close());
  expect(beside.entries).toMatchObject({ held: 1 });

  await runProgram("chmod", ["-R", "a-w", root]);
  afterTest(() => runProgram("chmod", ["-R", "u+w", root]));
  const times = () => statsUnder(site.dir).map(({ name, stats }) => [name, stats.ctimeMs]);
  const before = times();
  const asUser = process.getuid?.() === 0 ? [needs("setpriv"), "--bounding-set=-dac_override"] : [];
  const [program, ...args] = [...asUser, process.execPath, cliPath(), "status"];
  expect(await runProgram(program!, args, { cwd: site.dir })).toMatchObject({ status: 0, stderr: "" });
  expect(times()).toEqual(before);
});

test("a tree of the Python url-vault is counted, and its files satisfy entries", async () => {
  const site = makeSite(
    { prefetch: ["https://a.test/a b", "https://a.test/other"], repositories: ["git@a.test:app.git"] },
    {
      "tree/https/a.test/a b": "123",
      "tree/ssh/a.test/app.git/HEAD": "12",
      "tree/ssh/a.test/app.git/objects/x": "1234",
    },
  );
  expect(await statusOf(site.dir)).toMatchObject({
    totals: { files: 1, file_bytes: 3, mirrors: 1, mirror_bytes: 6, unrecorded: 2 },
    last_sync: null,
    lacking: [{ url: "https://a.test/other" }],
  });
  const alone = await statusOf(tempDir(), "--root", join(site.dir, "tree"));
  expect(alone).toMatchObject({ totals: { bytes: 9 }, entries: null, lacking: null, warnings: [] });
});

test("an invalid list is an error, and the tree is still shown", async () => {
  const site = makeSite({ prefetch_files: ["nowhere"] }, { "tree/https/a.test/a": "123" });
  const { status, stdout, stderr } = await runCli(["status"], { cwd: site.dir });
  expect([status, stdout, stderr]).toEqual([
    1,
    expect.stringContaining("contains 3 B"),
    expect.stringContaining("nowhere"),
  ]);
});

test("long lists are shortened in text, and complete in JSON", async () => {
  const site = makeSite({ prefetch: Array.from({ length: 50 }, (_, n) => `http://a.test/${n}`) }, { "tree/x": "" });
  expect((await runCli(["status"], { cwd: site.dir })).stdout).toContain("and 30 more");
  expect((await statusOf(site.dir)).lacking).toHaveLength(50);
});
