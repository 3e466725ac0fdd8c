import fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runCli } from "../../support/cli.ts";
import { filesBelow } from "../../support/listing.ts";
import { type Routes, startOrigin } from "../../support/origin.ts";
import { makeSite } from "../../support/site.ts";

const BY_PATH = "format:%(mq_npath|replace / _)s";

/** `pages` may change between syncs. All of them are fetched. */
async function setUp(pages: Record<string, string>, block: object = {}) {
  const routes: Routes = {};
  const origin = await startOrigin(routes);
  const site = makeSite({});
  const out = join(site.dir, "site");
  const names = (dir = out) => (fs.existsSync(dir) ? filesBelow(dir) : []);
  const outputs = (dir = out) => names(dir).filter((name) => !name.startsWith("_content/"));
  const read = (name: string, dir = out) => fs.readFileSync(join(dir, name), "utf8");
  const versions = () =>
    new Map(
      outputs().map((name) => {
        const { ino, mtimeMs } = fs.lstatSync(join(out, name));
        return [name, `${ino} ${mtimeMs}`];
      }),
    );
  const sync = (more: object = {}) => {
    for (const [path, body] of Object.entries(pages)) {
      routes[path] = (_, response) => response.writeHead(200, { "content-type": "text/html" }).end(body);
    }
    const prefetch = Object.keys(pages).map((path) => origin.url + path);
    site.configure({ prefetch, mirror: [{ to: "site", output: BY_PATH, ...block, ...more }] });
    return site.sync();
  };
  return {
    ...site,
    origin,
    out,
    names,
    outputs,
    read,
    sync,
    contents: (dir = out) => Object.fromEntries(outputs(dir).map((name) => [name, read(name, dir)])),
    cli: (...args: string[]) => runCli(args, { cwd: site.dir }),
    /** The files that a sync writes. */
    async rewritten(more: object = {}) {
      const before = versions();
      expect(await sync(more)).toMatchObject({ status: 0, stderr: "" });
      return [...versions()].filter(([name, version]) => before.get(name) !== version).map(([name]) => name);
    },
  };
}

test.each(["hardlink", "symlink", "copy"])("action: %s writes only what changed or is missing", async (action) => {
  const pages = { "/a": "<a href=b>one</a>", "/b": "<p>two" };
  const { rewritten, read, names, out } = await setUp(pages, { action });
  expect(await rewritten()).toEqual(["a", "b"]);
  const count = names().length;
  expect(await rewritten()).toEqual([]);
  pages["/b"] = "<p>newer";
  expect(await rewritten()).toEqual(["b"]);
  expect([read("b").includes("newer"), names().length]).toEqual([true, count]);
  fs.rmSync(out, { recursive: true });
  expect(await rewritten()).toEqual(["a", "b"]);
});

test("a page is written again when its link gains or loses a target", async () => {
  const pages: Record<string, string> = { "/a": "<a href=b>one</a>", "/c": "<a href=a>three</a>" };
  const { rewritten, read, outputs, cli, origin } = await setUp(pages, { remap_semi: true });
  await rewritten();
  expect(read("a")).toContain(`${origin.url}/b`);
  pages["/b"] = "<p>two";
  expect(await rewritten()).toEqual(["a", "b"]);
  expect(read("a")).not.toContain(`${origin.url}/b`);
  delete pages["/b"];
  expect(await rewritten()).toEqual([]);
  expect((await cli("prune", "--yes", "--match", "*/b")).status).toBe(0);
  expect(await rewritten()).toEqual(["a"]);
  expect(outputs()).toEqual(["a", "c"]);
});

test("a URL keeps its file name when other URLs with the same name are added or removed", async () => {
  const pages: Record<string, string> = { "/m": "<p>page m" };
  const { rewritten, contents, cli } = await setUp(pages, { output: "format:page.%(num)d", raw_sbody: true });
  await rewritten();
  Object.assign(pages, { "/a": "<p>page a", "/b": "<p>page b", "/z": "<p>page z", "/m": "<p>newer m" });
  await rewritten();
  const { "page.0": first, ...others } = contents();
  expect(first).toBe("<p>newer m");
  delete pages["/m"];
  await rewritten();
  await cli("prune", "--yes", "--match", "*/m");
  expect(await rewritten()).toEqual([]);
  expect(contents()).toEqual(others);
});

test("a file that the block did not make, or that was changed since, is neither replaced nor removed", async () => {
  const pages = { "/a": "<p>one", "/b": "<p>two", "/c": "<p>three" };
  const { sync, contents, write, origin, cli } = await setUp(pages, { action: "copy", raw_sbody: true });
  write({ "site/a": "mine" });
  expect(await sync()).toMatchObject({ status: 1, stdout: expect.stringMatching(/\[ERROR\] mirror .*site\/a/) });
  write({ "site/b": "edited" });
  Object.assign(pages, { "/a": "<p>1", "/b": "<p>2", "/c": "<p>3" });
  expect((await sync()).status).toBe(1);
  expect(contents()).toEqual({ a: "mine", b: "edited", c: "<p>3" });
  expect((await cli("status")).stdout).toContain("2 failures");
  expect((await sync({ skip_existing: true })).status).toBe(0);
  expect((await sync({ root: `${origin.url}/c` })).status).toBe(0);
  expect(contents()).toEqual({ a: "mine", b: "edited", c: "<p>3" });
});

test("an edited block gives what the command gives with the same flags", async () => {
  const pages = { "/a": "<a href=b>b</a><a href=x>x</a><img src=y>", "/b": "<a href=c>c</a>", "/c": "<p>c" };
  const { rewritten, contents, cli, dir, origin } = await setUp(pages);
  await rewritten({ output: "hupq_n" });
  for (const mode of ["closed", "open"]) {
    const root = `${origin.url}/a`;
    await rewritten({ root_url_prefix: [root], depth: 1, [`remap_${mode}`]: true });
    const flags = [`--root-url-prefix=${root}`, "--depth=1", `--remap-${mode}`, `--output=${BY_PATH}`];
    await cli("archive", "mirror", ...flags, "--to", mode, "tree");
    expect(Object.keys(contents())).toEqual(["a", "b"]);
    expect(contents()).toEqual(contents(join(dir, mode)));
  }
});

test.each([
  ["action: move", "5:13: action must be hardlink, symlink or copy"],
  ["output: hupqq", '5:13: "hupqq" is not a valid output format'],
  ["content_output: hupqq", '5:21: "hupqq" is no'],
  ["root_url_re: '('", "5:18: root_url_re"],
  ["depth: -1", "5:12: depth must be a whole number"],
  ["nearest: soon", '5:14: "soon" is not a date'],
  ["expr: 'response.body|scrubb'", "5:11: "],
  ["oldest: true\n    nearest: 2024", "6:14: nearest conflicts with oldest"],
  ["remap_id: true\n    remap_all: true", "6:16: remap_all conflicts with remap_id"],
  ["content_to: tree/https", "5:17: "],
  ["overwrite_dangerously: true", "5:28: a block replaces only the files that it made"],
])("%s is an error with its file and line, before any fetch", async (line, said) => {
  const origin = await startOrigin({ "/a": "one" });
  const { write, sync } = makeSite({});
  write({ "config.yaml": `destination_dir: tree\nprefetch: [${origin.url}/a]\nmirror:\n  - to: site\n    ${line}\n` });
  expect(await sync()).toMatchObject({ status: 1, stderr: expect.stringContaining(`config.yaml:${said}`) });
  expect(origin.requests).toEqual([]);
});
