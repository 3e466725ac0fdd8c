import fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { wrrFile } from "../../support/captures.ts";
import { runCli } from "../../support/cli.ts";
import { filesBelow } from "../../support/listing.ts";
import { type Routes, startOrigin } from "../../support/origin.ts";
import { makeSite, missLog } from "../../support/site.ts";

const BY_PATH = "format:%(mq_npath|replace / _)s";

async function setUp(routes: Routes, block: object = {}) {
  const origin = await startOrigin(routes);
  const site = makeSite({});
  const configure = (more: object = {}) => {
    const prefetch = Object.keys(routes).map((path) => origin.url + path);
    site.configure({ prefetch, organize: [{ to: "out", output: BY_PATH, ...block, ...more }] });
  };
  const out = join(site.dir, "out");
  return {
    ...site,
    origin,
    out,
    configure,
    cli: (line: string) => runCli(line.split(" "), { cwd: site.dir }),
    contents: (dir = out) =>
      Object.fromEntries(filesBelow(dir).map((name) => [name, fs.readFileSync(join(dir, name), "utf8")])),
    /** What the block's last line says. */
    async organized(more: object = {}) {
      configure(more);
      return [...(await site.sync()).stdout.matchAll(/organize .* :: (.*)/g)].at(-1)?.[1];
    },
  };
}

test.each(["symlink", "hardlink", "copy"])(
  "action: %s processes only what changed, and a new body replaces the old",
  async (action) => {
    const routes = { "/a": "one", "/b": "two" };
    const { organized, contents, out } = await setUp(routes, { action, output: `${BY_PATH}%(num)d` });
    expect(await organized()).toBe("2 written, 0 removed");
    expect(await organized()).toBe("unchanged");
    routes["/a"] = "newer";
    expect(await organized()).toBe("1 written, 1 removed");
    expect(contents()).toEqual({ a0: "newer", b0: "two" });
    fs.rmSync(out, { recursive: true });
    expect(await organized()).toBe("2 written, 0 removed");
  },
);

test("links follow a body that becomes __self__, in the block and in the command", async () => {
  const routes: Routes = { "/a": "one" };
  const { organized, contents, cli, dir } = await setUp(routes);
  const command = () => cli("archive organize --symlink -o format:%(mq_npath)s.%(num)d --to hand tree");
  await organized();
  await command();
  routes["/a/b"] = "two";
  await organized();
  expect(contents()).toEqual({ a: "one", a_b: "two" });
  expect((await command()).status).toBe(0);
  expect(contents(join(dir, "hand"))).toEqual({ "a.0": "one", "a/b.0": "two" });
});

test("a pruned body leaves no link, and a duplicate that shared the link takes it over", async () => {
  const routes: Routes = { "/a": "same", "/b": "same", "/c": "other" };
  const { organized, contents, cli, out } = await setUp(routes, { output: "format:%(response.body|str)s" });
  await organized();
  const linked = fs.readlinkSync(join(out, "same")).slice(-2);
  delete routes[linked];
  delete routes["/c"];
  await organized();
  expect((await cli(`prune --yes --match *${linked} --match */c`)).status).toBe(0);
  expect(await organized()).toBe("1 written, 2 removed");
  expect(contents()).toEqual({ same: "same" });
});

test("an edited block removes its own old files, but not one that the user has changed", async () => {
  const { organized, contents, out } = await setUp({ "/a": "one", "/b": "two", "/c": "three" }, { action: "copy" });
  await organized();
  fs.writeFileSync(join(out, "b"), "mine");
  await organized({ url_re: ".*/a" });
  expect(contents()).toEqual({ a: "one", b: "mine" });
});

test("a name conflict fails the sync each time, and the other files are still written", async () => {
  const { configure, sync, contents, write } = await setUp({ "/a": "one", "/b": "two" });
  configure();
  write({ "out/a": "mine" });
  for (const _ of [1, 2]) {
    expect(await sync()).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/\[ERROR\] organize .*its content differs/),
    });
  }
  expect(contents()).toEqual({ a: "mine", b: "two" });
});

test("status shows each failure of a block until it is fixed", async () => {
  const { organized, cli, write, out } = await setUp({ "/a": "one", "/b": "two" });
  const failures = async () => JSON.parse((await cli("status --json")).stdout).last_sync.failures;
  write({ "out/a": "mine", "out/b": "mine" });
  await organized();
  const failure = { kind: "block", url: out, detail: expect.stringContaining("its content differs") };
  expect(await failures()).toMatchObject([failure, failure]);
  expect((await cli("status")).stdout).toMatch(/2 failures:\n +config.yaml:\d+: .*out :: .*its content differs/);
  fs.rmSync(out, { recursive: true });
  await organized();
  expect(await failures()).toEqual([]);
});

test("a tree's bodies are not moved, and no output is written among them", async () => {
  const { organized, cli } = await setUp({ "/a": "one" });
  await organized();
  expect((await cli("archive organize --to x tree")).stderr).toContain("cannot be moved");
  for (const to of ["tree", "tree/http/x", ". -o format:tree/http/x"]) {
    expect((await cli(`archive organize --copy --to ${to} tree`)).stderr).toContain("mixed with the files of the tree");
  }
});

test("archives are inputs too, relative to the config, and a missing folder removes nothing", async () => {
  const site = makeSite(
    { organize: [{ to: "out", inputs: "raw", output: "hupq" }] },
    { "raw/1.wrr": wrrFile({ url: "https://example.org/a.txt" }) },
  );
  const sync = () => runCli(["--once", "--json", "--config", join(site.dir, "config.yaml")]);
  expect(JSON.parse((await sync()).stdout)).toMatchObject({ status: "new", kind: "block", action: "organize" });
  fs.renameSync(join(site.dir, "raw"), join(site.dir, "away"));
  expect((await sync()).status).toBe(1);
  expect(filesBelow(join(site.dir, "out"))).toEqual(["example.org/a.txt.wrr"]);
});

test("--dry-run lists the block, and the watcher runs it for new entries", async () => {
  const routes: Routes = { "/a": "one" };
  const site = await setUp(routes);
  site.configure();
  expect((await site.sync("--dry-run")).stdout).toMatch(/\[PLAN\] organize .*tree -> .*out :: config.yaml:\d/);
  expect(fs.existsSync(site.out)).toBe(false);
  const running = site.start();
  await running.waitFor("1 written");
  routes["/b"] = "two";
  site.write({ "requests/m.yaml": missLog(`${site.origin.url}/b`) });
  await running.waitFor("1 written", { times: 2 });
  expect(site.contents()).toEqual({ a: "one", b: "two" });
});

test.each([
  ["action: link", "5:13: action must be symlink, hardlink, copy or move"],
  ["action: move", "5:13: a tree's bodies cannot be moved"],
  ["output: hupqq", '5:13: "hupqq" is not a valid output format'],
  ["url_re: '('", "5:13: url_re"],
  ["walk_sorted: 1", "5:18: walk_sorted must be true or false"],
  ["inputs: $NOT_SET", "5:13: the environment variable NOT_SET"],
  ["lazy: true\n  - to: tree/https", "6:9: "],
  ["lazy: true\n  - output: hupq", "6:5: an item of organize has no to"],
])("%s is an error with its file and line, before any fetch", async (line, said) => {
  const { origin, write, sync } = await setUp({ "/a": "one" });
  write({ "config.yaml": `destination_dir: tree\nprefetch: [${origin.url}/a]\norganize:\n  - to: out\n    ${line}\n` });
  expect(await sync()).toMatchObject({ status: 1, stderr: expect.stringContaining(`config.yaml:${said}`) });
  expect(origin.requests).toEqual([]);
});
