import fs from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { type Sample, wrrFile } from "../../support/captures.ts";
import { cliPath, runCli, runProgram } from "../../support/cli.ts";
import { filesBelow } from "../../support/listing.ts";
import { tempDir } from "../../support/temp.ts";

const SITE = "https://example.org/";
const typed = (path: string, type: string, body: string, year = 2020): Sample => ({
  url: SITE + path,
  time: Date.UTC(year, 5),
  headers: [["Content-Type", type]],
  body,
});
const page = (path: string, body: string, year?: number) => typed(path, "text/html", `<!doctype html>${body}`, year);
const sheet = (path: string, body: string, year?: number) => typed(path, "text/css", body, year);
const redirect = (path: string, to: string): Sample => ({ url: SITE + path, code: 301, headers: [["Location", to]] });
const link = (to: string) => `<a href="${to}">link</a>`;
const style = (to: string) => `<link rel="stylesheet" href="${to}">`;

function setUp(...samples: Sample[]) {
  const dir = tempDir({ "in.wrrb": wrrFile(...samples) });
  const run = (line = "") =>
    runCli(["archive", "mirror", "--to", "out", ...line.split(" ").filter(Boolean), "in.wrrb"], { cwd: dir });
  const read = (name: string) => fs.readFileSync(join(dir, "out/example.org", name), "utf8");
  return {
    dir,
    run,
    read,
    async ok(line = "") {
      const result = await run(line);
      expect(result.status, result.stderr).toBe(0);
      return result;
    },
    names: () => filesBelow(join(dir, "out/example.org")),
    hrefs: (name: string) => Array.from(read(name).matchAll(/<a href="([^"]*)"/g), ([, href]) => href),
    replace: (...others: Sample[]) => fs.writeFileSync(join(dir, "in.wrrb"), wrrFile(...others)),
  };
}

test("links lead to files, through redirects, and a second run changes nothing", async () => {
  const { dir, ok, names, hrefs } = setUp(
    page("a.html", ["d/b.html?q=%23#top", "old", "loop", "gone.html"].map(link).join("")),
    page("d/b.html?q=%23", link("../a.html")),
    redirect("old", "/a.html"),
    redirect("loop", "/loop"),
    { ...page("gone.html", "not found"), code: 404 },
  );
  await ok();
  const [, second] = names();
  expect(names()).toHaveLength(2);
  const toSecond = `${second!.split("/").map(encodeURIComponent).join("/")}#top`;
  expect(hrefs("a.0.html")).toEqual([toSecond, "a.0.html", "loop/index.0.htm", "gone.0.html"]);
  expect(hrefs(second!)).toEqual(["../a.0.html"]);

  const state = () => filesBelow(join(dir, "out")).map((name) => [name, fs.statSync(join(dir, "out", name)).ctimeMs]);
  const before = state();
  expect((await ok("-l")).stdout).toBe("");
  expect(state()).toEqual(before);
});

test.each([
  ["--remap-id", [`${SITE}b.html`, `${SITE}c.html`]],
  ["--remap-void", []],
  ["-k", ["b.0.html", `${SITE}c.html`]],
  ["--remap-semi", ["b.0.html", `${SITE}c.html`]],
  ["--remap-closed", ["b.0.html"]],
  ["--no-remap", ["b.html", "c.html"]],
])("%s decides how links to present and missing targets are rewritten", async (flag, wanted) => {
  const { ok, hrefs } = setUp(page("a.html", link("b.html") + link("c.html")), page("b.html", "b"));
  await ok(flag);
  expect(hrefs("a.0.html").filter((href) => href!.endsWith(".html"))).toEqual(wanted);
});

test("roots and depth limit which links are followed, and requisites are written first, even in a cycle", async () => {
  const { ok, hrefs } = setUp(
    page("a.html", style("s.css") + link("b.html")),
    page("b.html", link("c.html") + link("a.html")),
    page("c.html", "c"),
    sheet("s.css", '@import "t.css";'),
    sheet("t.css", '@import "s.css";'),
  );
  const { stdout } = await ok(`-r ${SITE}a --depth 1 -k -l`);
  expect(stdout.match(/[^/]+(?=\n)/g)).toEqual(["t.0.css", "s.0.css", "a.0.html", "b.0.html"]);
  expect(hrefs("b.0.html")).toEqual([`${SITE}c.html`, "a.0.html"]);
});

test("a boring input gives requisites, but no roots", async () => {
  const { dir, ok, names } = setUp(page("a.html", style("s.css")));
  fs.writeFileSync(join(dir, "more.wrrb"), wrrFile(sheet("s.css", "p{}"), page("b.html", "b")));
  await ok("--boring more.wrrb");
  expect(names()).toEqual(["a.0.html", "s.0.css"]);
});

test.each([
  ["--latest", ["2022"], ["2024"]],
  ["--oldest", ["2018"], ["2010"]],
  ["--nearest 2020", ["2020"], ["2021"]],
  ["--latest-hybrid", ["2022"], ["2021"]],
  ["--oldest-hybrid", ["2018"], ["2017"]],
  ["--nearest-hybrid 2013", ["2018"], ["2017"]],
  ["--all", ["2018", "2020", "2022"], ["2017", "2021", "2021"]],
])("%s chooses the visits of a page and of its style sheet", async (flags, pages, sheets) => {
  const { ok, names, read } = setUp(
    ...[2020, 2022, 2018].map((year) => page("a.html", `${style("s.css")}year${year}`, year)),
    ...[2010, 2024, 2017, 2021].map((year) => sheet("s.css", `.year${year}{}`, year)),
  );
  await ok(`${flags} --root-url ${SITE}a.html`);
  const made = names().filter((name) => name.endsWith(".html"));
  const yearOf = (name: string) => /year(\d+)/.exec(read(name))?.[1];
  expect(made.map(yearOf)).toEqual(pages);
  expect(made.map((name) => yearOf(/s\.\d\.css/.exec(read(name))![0]))).toEqual(sheets);
});

test("failed responses are written only if they are both indexed and queued", async () => {
  const { ok, names } = setUp(page("a.html", "a"), { ...page("b.html", "b"), code: 404 });
  await ok("--index-all-inputs");
  expect(names()).toEqual(["a.0.html"]);
  await ok("--index-all-inputs --queue-all-indexed");
  expect(names()).toEqual(["a.0.html", "b.0.html"]);
});

test("equal content is stored once, under a hard or a symbolic link, or else copied", async () => {
  const samples = [typed("a.txt", "text/plain", "same"), typed("b.txt", "text/plain", "same"), page("", link("a.txt"))];
  const [hard, soft, copy] = [setUp(...samples), setUp(...samples), setUp(...samples)];
  await hard.ok();
  expect(fs.statSync(join(hard.dir, "out/example.org/a.0.txt")).nlink).toBe(3);
  await soft.ok("--symlink --content-to store --content-output format:%(content_sha256|take_prefix\t2|to_hex)s");
  expect(fs.readlinkSync(join(soft.dir, "out/example.org/a.0.txt"))).toBe("../../store/0967");
  expect(soft.hrefs("index.0.htm")).toEqual([pathToFileURL(join(soft.dir, "out/example.org/a.0.txt")).href]);
  await copy.ok("--copy");
  expect(fs.readdirSync(join(copy.dir, "out"))).toEqual(["example.org"]);
});

test("an existing file with different content is an error, is skipped or is replaced", async () => {
  const { ok, run, read, replace } = setUp(typed("a.txt", "text/plain", "old"));
  await ok();
  replace(typed("a.txt", "text/plain", "new"));
  expect(await run()).toMatchObject({ status: expect.toBeOneOf([1, 2]), stderr: expect.stringContaining("a.0.txt") });
  await ok("--skip-existing");
  expect((await ok("--overwrite-dangerously --dry-run")).stderr).toContain("replacing it");
  expect(read("a.0.txt")).toBe("old");
  await ok("--overwrite-dangerously");
  expect(read("a.0.txt")).toBe("new");
});

test("expressions are joined by their separator, and a dry run makes nothing", async () => {
  const { dir, ok, read } = setUp(typed("a.txt", "text/plain", "a"));
  expect((await ok("--dry-run -z")).stdout).toBe(`${join(dir, "out/example.org/a.0.txt")}\0`);
  expect(fs.readdirSync(dir)).toEqual(["in.wrrb"]);
  await ok("-e method -e response.body --zero-separated");
  expect(read("a.0.txt")).toBe("GET\0a");
});

test("two captures with one unnumbered name are an error, not a silent loss", async () => {
  const { run } = setUp(page("a.html", "a"), { ...page("a.html", "b"), url: "http://example.org/a.html" });
  expect((await run("-o hupq --overwrite-dangerously")).stderr).toContain("two captures with different content");
});

test("nothing is written through a link in the output, or above it", async () => {
  const { dir, ok } = setUp(page("a.html", "a"), page("..%2f..%2f..%2fb.html", "b"));
  fs.mkdirSync(join(dir, "out"));
  fs.mkdirSync(join(dir, "outside"));
  for (const name of ["example.org", "_content"]) fs.symlinkSync("../outside", join(dir, "out", name));
  await ok();
  expect(filesBelow(dir).filter((name) => !name.startsWith("out/"))).toEqual(["in.wrrb"]);
  expect(filesBelow(join(dir, "out/example.org%~"))).toHaveLength(2);
});

test("a file that was not scrubbed as a page does not get a page's extension", async () => {
  const { ok, names } = setUp(
    typed("a.html", "text/plain", "words <script>alert(1)</script>"),
    page("b.xhtml", "<p>b"),
  );
  await ok("-o url");
  expect(names()).toEqual(["a.html.txt", "b.xhtml.htm"]);
});

test("the output is the same for any number of workers and any order of the input", async () => {
  const samples = Array.from({ length: 90 }, (_, n) => ({
    ...page(`${n >> 1}.html`, link(`${(n * 7) % 50}.html`) + "phrase ".repeat(n * 20)),
    url: `${n % 2 ? "http" : "https"}://example.org/${n >> 1}.html`,
  }));
  const outputs = [];
  for (const workers of [1, 4]) {
    const { dir, names, read } = setUp(...(workers === 1 ? samples : samples.toReversed()));
    const cores = `require("os").availableParallelism = () => ${workers}; require("module").syncBuiltinESMExports();`;
    fs.writeFileSync(join(dir, "cores.cjs"), cores);
    const args = ["-r", "./cores.cjs", cliPath(), "archive", "export", "mirror", "--to", "out", "in.wrrb"];
    expect(await runProgram(process.execPath, args, { cwd: dir })).toMatchObject({ status: 0 });
    outputs.push(names().map((name) => [name, read(name)]));
  }
  expect(outputs[0]).toHaveLength(90);
  expect(outputs[1]).toEqual(outputs[0]);
});

test("a site is the same with a --max-memory that is smaller than one of its pages", async () => {
  const pages = [1, 2, 3].map((n) => page(`p${n}`, link(`p${n + 1}`) + "word ".repeat(250_000)));
  const [small, usual] = [setUp(...pages), setUp(...pages)];
  expect([(await small.run("--max-memory 1")).status, (await usual.run()).status]).toEqual([0, 0]);
  const names = ({ dir }) => fs.readdirSync(join(dir, "out"), { recursive: true }).sort();
  expect(names(small)).toEqual(names(usual));
  expect((await small.run("--max-memory much")).status).toBe(2);
});

test("--markdown prints the help of one archive command, or of all, as Markdown", async () => {
  for (const line of ["mirror --help --markdown", "--markdown"]) {
    const { status, stdout } = await runCli(["archive", ...line.split(" ")]);
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^# url-vault archive/)]);
    expect(stdout).toMatch(/^##? url-vault archive mirror$.*^- `--max-memory <MiB>`: /ms);
    expect(stdout.includes("## url-vault archive find")).toBe(line === "--markdown");
  }
});
