import { spawn } from "node:child_process";
import { once } from "node:events";
import { realpathSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { wrrFile } from "../../support/captures.ts";
import { cliPath, runCli } from "../../support/cli.ts";
import { tempDir } from "../../support/temp.ts";
import { draft, write } from "../../support/writer.ts";

const THREE = { "a.wrr": wrrFile({}), "d/b.wrr": wrrFile({ code: 404 }), "d/c.wrr": wrrFile({ method: "POST" }) };
const DAMAGED = { ...THREE, "d/bad.wrr": wrrFile({}).subarray(0, 40) };
/** Enough for the workers to take over. */
const MANY = Object.fromEntries(
  Array.from({ length: 400 }, (_, n) => [`${1000 + n}.wrr`, wrrFile({ code: n % 3 ? 200 : 404 })]),
);

async function find(files, args: string[], input?: string) {
  const cwd = realpathSync(tempDir(files));
  const result = await runCli(["archive", "find", ...args], { cwd, input });
  return { ...result, stdout: result.stdout.replaceAll(`${cwd}/`, "/") };
}

test.each([
  [["."], "/a.wrr\n/d/b.wrr\n/d/c.wrr\n"],
  [["--walk-sorted", "--walk-reversed", "."], "/d/c.wrr\n/d/b.wrr\n/a.wrr\n"],
  [["d", "a.wrr", "-z"], "/d/b.wrr\0/d/c.wrr\0/a.wrr\0"],
  [["d", "a.wrr", "--paths-sorted"], "/a.wrr\n/d/b.wrr\n/d/c.wrr\n"],
  [["--method=GET", "--not-status-pre", "C4", "."], "/a.wrr\n"],
  [["--not-grep", "--zero", "--", "a.wrr"], "/a.wrr\n"],
])("find %j prints absolute paths in order", async (args, stdout) => {
  expect(await find(THREE, args)).toEqual({ status: 0, stdout, stderr: "" });
});

test.each([
  [["--url-re", "("], "--url-re: "],
  [["--before", "soon"], '--before: "soon" is not a date'],
  [["--and", "stauts"], "Did you mean status?"],
  [["--sta", "x"], "--sta could be --status, --status-prefix, --status-re"],
  [["--url-prefx", "x"], "Did you mean --url-prefix?"],
  [["--errors", "maybe"], "fail, skip, ignore"],
])("%j is a usage error before any file is read", async (args, message) => {
  const { status, stderr } = await find({}, [...args, "missing"]);
  expect(stderr).toContain(message);
  expect(status).toBe(2);
});

test.each([
  ["fail", 1, "/a.wrr\n/d/b.wrr\n", /^\.\/d\/bad\.wrr: at byte \d+: [^\n]*\n$/],
  ["skip", 1, "/a.wrr\n/d/b.wrr\n/d/c.wrr\n", /bad\.wrr.*\nmissing: no such file.*\ncontinued after 2 errors\n$/],
  ["ignore", 0, "/a.wrr\n/d/b.wrr\n/d/c.wrr\n", /^$/],
])("--errors %s ends with status %i", async (mode, status, stdout, stderr) => {
  const result = await find(DAMAGED, ["--errors", mode, ".", "missing"]);
  expect(result).toEqual({ status, stdout, stderr: expect.stringMatching(stderr) });
});

test("a bundle is printed once, and an expression that fails on one capture affects no other", async () => {
  const files = { "x.wrrb": wrrFile({ code: null }, {}, {}) };
  const result = await find(files, ["--errors=skip", "--and", "response.body|len", "x.wrrb"]);
  expect(result).toEqual({ status: 1, stdout: "/x.wrrb\n", stderr: expect.stringMatching(/^x\.wrrb: expression/) });
});

test("for a tree, the files of the bodies are printed", async () => {
  const root = tempDir();
  await write(root, (tree) => ["a", "b"].map((name) => draft(tree, `https://example.org/${name}`, Buffer.from(name))));
  const { stdout } = await runCli(["archive", "find", "--response-body-grep", "b", root]);
  expect(stdout).toBe(`${root}/https/example.org/b\n`);
});

test("workers keep the order, and stop at a damaged file", async () => {
  const { status, stdout, stderr } = await find({ ...MANY, "1350.wrr": "junk" }, ["--status", "C404C", "."]);
  const expected = Object.keys(MANY).filter((_, n) => n % 3 === 0 && n < 350);
  expect(stdout).toBe(expected.map((name) => `/${name}\n`).join(""));
  expect([status, stderr]).toEqual([1, expect.stringContaining("1350.wrr")]);
});

test("a value that selects nothing gets one warning, unless -q is given", async () => {
  const args = ["--status", "200", "--status", "C404C", "."];
  expect((await find(MANY, args)).stderr).toBe('warning: --status "200" selected nothing\n');
  expect((await find(THREE, ["-q", ...args])).stderr).toBe("");
});

test("piped paths follow the arguments, and one without its NUL is refused", async () => {
  expect((await find(THREE, ["--stdin0", "d/c.wrr"], "a.wrr\0")).stdout).toBe("/d/c.wrr\n/a.wrr\n");
  expect((await find(THREE, ["--stdin0", "--paths-sorted", "d/c.wrr"], "a.wrr\0")).stdout).toBe("/a.wrr\n/d/c.wrr\n");
  const cut = await find(THREE, ["--stdin0"], "a.wrr\0d");
  expect(cut).toEqual({ status: 1, stdout: "/a.wrr\n", stderr: expect.stringContaining("NUL") });
});

test("each path from an open pipe is processed as it arrives, until the output is closed", async () => {
  const child = spawn(process.execPath, [cliPath(), "archive", "find", "--stdin0"], { cwd: tempDir(MANY) });
  onTestFinished(() => void child.kill());
  for (const name of Object.keys(MANY).slice(0, 24)) {
    child.stdin.write(`${name}\0`);
    expect(String(await once(child.stdout, "data"))).toContain(name);
  }
  child.stdout.destroy();
  child.stdin.write("1000.wrr\0");
  expect(await once(child, "exit")).toEqual([0, null]);
});
