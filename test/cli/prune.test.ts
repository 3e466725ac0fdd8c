import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Tree } from "../../vault/tree.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { runCli } from "../support/cli.ts";
import { faultyDisk } from "../support/disk/faulty-disk.ts";
import { commit, makeRepository, startGitOrigin } from "../support/git-origin.ts";
import { startOrigin } from "../support/origin.ts";
import { startProxy } from "../support/proxy.ts";
import { makeSite, missLog } from "../support/site.ts";
import { tempDir } from "../support/temp.ts";
import { page, redirect } from "../support/vault.ts";
import { draft, known, write } from "../support/writer.ts";

const at = (name: string) => `http://a.test/${name}`;
const nameOf = ({ url }: { url: string }) => url.split("/").at(-1);
const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000).toISOString();

function namesIn(root: string) {
  const tree = new Tree(root);
  const names = [...tree.records.all()].map(nameOf).sort();
  tree.close();
  return names;
}

async function filledSite(config: object = {}, files = {}) {
  const site = makeSite({ prefetch: [at("listed")], ...config }, files);
  const root = join(site.dir, "tree");
  const rows: [string, number, number, object][] = [
    ["listed", 1000, 99, {}],
    ["dropped", 10, 1, {}],
    ["carried", 20, 2, { from: "another" }],
    ["both", 30, 3, { sources: ["list", "miss"] }],
    ["hand.iso", 400, 40, { sources: ["hand"] }],
    ["missed", 50, 50, { sources: ["miss"] }],
  ];
  await write(root, (tree) =>
    rows.map(([name, size, age, more]) => ({
      ...draft(tree, at(name), "x".repeat(size)),
      fetched: daysAgo(age),
      ...more,
    })),
  );
  const prune = (...flags: string[]) => runCli(["prune", ...flags], { cwd: site.dir });
  return { ...site, root, prune, all: namesIn(root) };
}

test("it shows what the lists dropped, and removes that and the partial downloads only with --yes", async () => {
  const site = await filledSite({}, { "tree/.url-vault/partial/part": "123" });
  const partial = join(site.root, ".url-vault/partial");
  const { stdout } = await site.prune();
  expect(stdout).toMatch(
    /^Would remove 1 URL, 10 B, no longer in the lists:\n.*\/dropped .*\nWould remove 3 B of partial/,
  );
  expect([namesIn(site.root), existsSync(partial)]).toEqual([site.all, true]);
  const report = JSON.parse((await site.prune("--yes", "--json")).stdout);
  expect(report).toMatchObject({ dry_run: false, bytes: 10, partial_bytes: 3, removals: [{ url: at("dropped") }] });
  const left = site.all.filter((name) => name !== "dropped");
  expect([namesIn(site.root), readdirSync(join(site.root, "http/a.test")).sort()]).toEqual([left, left]);
  expect(existsSync(partial)).toBe(false);
});

test.each([
  ["--older-than 30d", ["hand.iso", "missed"]],
  ["--larger-than 30", ["hand.iso", "missed"]],
  ["--older-than 45d --larger-than 10", ["missed"]],
  ["--match *.iso --match */carried", ["hand.iso", "carried"]],
  ["--max-size 1460", ["missed"]],
  ["--max-size 1459", ["hand.iso", "missed"]],
  ["--max-size 1460 --larger-than 100", ["hand.iso"]],
  ["--max-size 1510", []],
  ["--max-size 0", ["hand.iso", "missed", "both", "carried", "dropped"]],
])("%s selects %j", async (flags, names) => {
  const { stdout, stderr } = await (await filledSite()).prune("--json", ...flags.split(" "));
  expect(JSON.parse(stdout).removals.map(nameOf)).toEqual(names);
  expect(stderr.includes("more than --max-size")).toBe(flags === "--max-size 0");
});

test.each([
  ["a missing list", { prefetch_files: ["nowhere"] }, {}, 1, "does not exist"],
  ["a wrong list", { prefetch_files: ["a.yaml"] }, { "a.yaml": "{{{\n" }, 1, "a.yaml:"],
  ["a misspelt key", { prefetch_file: ["a.txt"] }, { "a.txt": `${at("dropped")}\n` }, 0, "has a warning"],
  ["a folder without lists", { prefetch_files: ["share"] }, { "share/.keep": "" }, 0, "contains no list"],
  ["a config that names nothing", { prefetch: [] }, {}, 0, "lists are empty"],
])("with %s it removes nothing", async (_, config, files, status, said) => {
  const site = await filledSite(config, files);
  expect(await site.prune("--yes")).toMatchObject({ status, stderr: expect.stringContaining(said) });
  expect(namesIn(site.root)).toEqual(site.all);
});

test("without a config of its own, a tree keeps everything downloaded for its lists", async () => {
  const site = await filledSite();
  const other = makeSite({ prefetch: [at("else")] }, { "tree/x": "" });
  const { stderr } = await runCli(["prune", "--yes", "--root", site.root], { cwd: other.dir });
  expect([stderr, namesIn(site.root)]).toEqual([expect.stringContaining("for another tree"), site.all]);
  await runCli(["prune", "--yes", "--root", site.root, "--match", "*"]);
  expect(namesIn(site.root)).toEqual(["both", "dropped", "listed"]);
});

test("it names the miss log that would bring an entry back, and a bad miss log stops nothing", async () => {
  const site = await filledSite({}, { "requests/m.yaml": missLog(at("dropped")), "requests/bad.yaml": "{{{\n" });
  expect((await site.prune()).stdout).toContain("/dropped (by list, still requested by requests/m.yaml:3)");
});

test("a redirect that stays keeps its target", async () => {
  const site = await filledSite();
  await write(site.root, () => [
    { ...known(at("link")), sources: ["hand"], kind: "redirect", status: 301, location: at("dropped") },
  ]);
  expect((await site.prune()).stdout).toBe("Nothing to remove.\n");
});

test("after a real sync, a dropped mirror and /pkg/x go, while /pkg and a redirect's target are still served", async () => {
  const origin = await startOrigin({
    "/pkg": "pkg",
    "/pkg/x": "x",
    "/docs": redirect("/docs/"),
    "/docs/": page("docs"),
  });
  const repositories = tempDir();
  for (const name of ["kept", "dropped"]) commit(makeRepository(join(repositories, name)));
  const git = await startGitOrigin(repositories);
  const kept = { prefetch: [`${origin.url}/pkg`, `${origin.url}/docs`], repositories: [`${git.url}/kept`] };
  const site = makeSite({
    prefetch: [...kept.prefetch, `${origin.url}/pkg/x`],
    repositories: [...kept.repositories, `${git.url}/dropped`],
  });
  expect((await site.sync()).status).toBe(0);
  site.configure(kept);
  const { stdout } = await runCli(["prune", "--yes", "--json", "--match", "*"], { cwd: site.dir });
  expect(JSON.parse(stdout).removals.map(nameOf)).toEqual(["dropped", "x"]);
  expect(readdirSync(join(site.dir, "tree/http", git.host.replace(":", "+")))).toEqual(["kept.git"]);
  const proxy = await startProxy(join(site.dir, "tree"));
  const answers = await Promise.all(["/pkg", "/docs/", "/pkg/x"].map((path) => proxy.get(origin.url + path)));
  expect(answers.map(({ status, text }) => status === 200 && text)).toEqual(["pkg", "docs", false]);
});

test("a locked tree can be previewed, but not pruned", async () => {
  const site = await filledSite();
  const writer = await TreeWriter.open(site.root);
  const runs = await Promise.all([site.prune(), site.prune("--yes")]).finally(() => writer.close());
  expect(runs.map(({ status }) => status)).toEqual([0, 75]);
});

test("a folder without records is left as it is", async () => {
  const root = tempDir({ "https/a.test/a": "a" });
  const { stdout } = await runCli(["prune", "--yes", "--root", root, "--match", "*"]);
  expect([stdout, readdirSync(root)]).toEqual(["Nothing to remove.\n", ["https"]]);
});

test.each(["--older-than 30", "--max-size lots", "--match a.test"])("%s is wrong usage", async (flags) => {
  const { status, stderr } = await runCli(["prune", "--root", tempDir(), ...flags.split(" ")]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("is invalid")]);
});

test.each([
  ["the lock", /./, false],
  ["the journal", /journal/, false],
  ["the records", /records/, false],
  ["finishing a sync that filled it", /./, true],
])("on a disk with no room for %s, it frees space and leaves a sound tree", async (_, fullAt, hasJournal) => {
  const root = join(tempDir(), "tree");
  await write(root, (tree) =>
    ["kept", "big1", "big2"].map((name) => ({ ...draft(tree, at(name)), sources: ["miss"] })),
  );
  if (hasJournal) {
    const filling = faultyDisk(root, { fullAt: /records/ });
    await expect(filling.during(() => write(root, (tree) => [draft(tree, at("late"))]))).rejects.toThrow();
  }
  const disk = faultyDisk(root, { fullAt, freedBy: /big/ });
  const run = await runCli(["prune", "--root", root, "--match", "*big*", "--yes", "--json"], { env: disk.env });
  expect([run.status, disk.hasFilled()], run.stderr + run.stdout).toEqual([0, true]);
  expect(JSON.parse(run.stdout).removals.map(nameOf).sort()).toEqual(["big1", "big2"]);
  const left = hasJournal ? ["kept", "late"] : ["kept"];
  expect([namesIn(root), readdirSync(join(root, "http/a.test"))]).toEqual([left, left]);
  expect(existsSync(join(root, ".url-vault/lock"))).toBe(false);
  expect((await runCli(["verify", "--root", root])).status).toBe(0);
});

test("the empty lock of a full disk keeps other writers out", async () => {
  const root = join(tempDir(), "tree");
  await write(root, () => []);
  const writer = await faultyDisk(root, { fullAt: /./ }).during(() => TreeWriter.open(root, async () => {}));
  const { status } = await runCli(["prune", "--root", root, "--yes"]);
  await writer.close();
  expect(status).toBe(75);
});
