import { execFileSync } from "node:child_process";
import { hash } from "node:crypto";
import { chmodSync, cpSync, linkSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { escapeName } from "../../vault/describe/escape-name.ts";
import { runAsUser } from "../support/as-user.ts";
import { runCli } from "../support/cli.ts";
import { describePath, describeTree } from "../support/describe.ts";
import { git } from "../support/git-origin.ts";
import { gitVault } from "../support/git-vault.ts";
import { tempDir } from "../support/temp.ts";

const reg = (text: string) => `reg size ${text.length} sha256 ${hash("sha256", text)}`;

async function lines(...args: string[]) {
  const { status, stdout, stderr } = await runCli(["describe", ...args], { env: { TZ: "Asia/Tokyo" } });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  return stdout.split("\n").slice(0, -1);
}

test("names are in the order of their bytes, a directory's as if it ended in a slash", async () => {
  const dir = tempDir({ "a/b": "1", "a.txt": "2", a0: "3", Z: "4", "😀": "5", "\uff21": "6" });
  const files = { Z: "4", "a.txt": "2", a: "", "a/b": "1", a0: "3", "\uff21": "6", "😀": "5" };
  const expected = Object.entries(files).map(([name, text]) => `${name} ${text ? reg(text) : "dir"}`);
  expect(await lines(dir)).toEqual([". dir", ...expected]);
  expect((await lines("--dir-slash", "--numbers", dir)).filter((line) => /dir$/.test(line))).toEqual([
    "0/ dir",
    "0/a/ dir",
  ]);
});

test("modes, times in UTC, sizes and hashes are shown as asked", async () => {
  const file = join(tempDir({ f: "x" }), "f");
  chmodSync(file, 0o4750);
  utimesSync(file, 0, 86_400.96875);
  expect(await lines("--full", file)).toEqual([`. reg mode 4750 mtime [1970-01-02 00:00:00] ${reg("x").slice(4)}`]);
  utimesSync(file, 0, new Date(-250));
  expect(await lines("--mtimes", "--time-precision=1", "--no-sizes", "--hash-length=4", file)).toEqual([
    ". reg mtime [1969-12-31 23:59:59.7] sha256 2d71",
  ]);
});

test("a hard link refers to the name before it, relatively only within one input", async () => {
  const dir = tempDir({ a: "x", "d/e": "y" });
  for (const name of ["d/b", "z"]) linkSync(join(dir, "a"), join(dir, name));
  expect(await lines(dir)).toEqual([
    ". dir",
    `a ${reg("x")}`,
    "d dir",
    "d/b ref ==> a",
    `d/e ${reg("y")}`,
    "z ref ==> d/b",
  ]);
  expect((await lines("--relative-hardlinks", dir, join(dir, "d"))).filter((line) => !line.includes(" reg "))).toEqual([
    "0 dir",
    "0/d dir",
    "0/d/b ref => ../a",
    "0/z ref => d/b",
    "1 dir",
    "1/b ref ==> 0/z",
    "1/e ref ==> 0/d/e",
  ]);
});

test("following links ends at loops and at links to nowhere, and a pipe is not opened", async () => {
  const dir = tempDir({ "d/f": "x" });
  for (const [name, target] of Object.entries({ "d/up": "..", e: "d", gone: "nowhere", self: "self" }))
    symlinkSync(target, join(dir, name));
  execFileSync("mkfifo", [join(dir, "pipe")]);
  expect(await lines(dir)).toContain("d/up sym -> ..");
  expect(await lines("--follow-symlinks", dir)).toEqual([
    ". dir",
    "d dir",
    `d/f ${reg("x")}`,
    "d/up ref ==> .",
    "e dir",
    "e/f ref ==> d/f",
    "e/up ref ==> .",
    "gone sym -> nowhere",
    "pipe ??? size 0",
    "self sym -> self",
  ]);
});

test("odd names are escaped, unless they are asked for as they are", async () => {
  const dir = tempDir({ "a\\n\n\x1b[2Jü": "x" });
  writeFileSync(Buffer.concat([Buffer.from(`${dir}/b`), Buffer.of(0xff)]), "y");
  expect(await lines(dir)).toEqual([". dir", `a\\\\n\\n\\e[2Jü ${reg("x")}`, `b\\xFF ${reg("y")}`]);
  expect(await lines("--literal", dir)).toEqual([". dir", "a\\n", `\x1b[2Jü ${reg("x")}`, `b\ufffd ${reg("y")}`]);
});

test("control and invisible characters have describe-forest's escapes", async () => {
  const dir = tempDir({ "\x07\b\t\v\f\r\x1f\x7f\u0085\u200d\ufeff\u00a0é": "x" });
  const name = String.raw`\a\b\t\v\f\r\x1F\x7F\xC2\x85\xE2\x80\x8D\xEF\xBB\xBF`;
  expect(await lines(dir)).toEqual([". dir", `${name}\u00a0é ${reg("x")}`]);
});

test("an escaped name gives back its bytes", () => {
  const read = (_: string, code: string) =>
    code.length === 1
      ? "\\\x07\b\t\n\v\f\r\x1b\0"["\\abtnvfre0".indexOf(code)]
      : String.fromCharCode(Number.parseInt(code.slice(1), 16));
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 40 }), (bytes) => {
      const name = Buffer.from(bytes).toString("latin1");
      expect(escapeName(name).replace(/\\(x..|.)/g, read)).toBe(name);
      expect(Buffer.from(escapeName(name), "latin1").toString()).not.toMatch(/[\p{Cc}\ufffd]/u);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test("an unreadable file is reported, and the rest is described", async () => {
  const dir = tempDir({ a: "x", "b/c": "y", z: "z" });
  for (const name of ["a", "b"]) chmodSync(join(dir, name), 0);
  const { status, stdout, stderr } = await runAsUser(["describe", dir]);
  chmodSync(join(dir, "b"), 0o700);
  expect(stdout).toBe(`. dir\na reg size 1 unreadable\nb dir unreadable\nz ${reg("z")}\n`);
  expect(stderr).toContain(`${dir}/a: permission denied`);
  expect(status).toBe(1);
});

test("a wrong path or number is an error before any output", async () => {
  const dir = tempDir();
  expect(await runCli(["describe", dir, "nothing"])).toEqual({
    status: 1,
    stdout: "",
    stderr: "nothing: no such file or directory. Check the path.\n",
  });
  for (const args of [[], ["--time-precision=10", dir], ["--hash-length=x", dir]])
    expect(await runCli(["describe", ...args])).toMatchObject({ status: 2, stdout: "" });
});

test("it prints its version, and its help as Markdown", async () => {
  expect(await lines("--version")).toEqual([expect.stringMatching(/^\d+\.\d+/)]);
  expect(await lines("--markdown")).toContain("- `--no-sizes`: leave sizes out");
});

test("the tests' comparison of trees sees refs, but not how objects are packed", async () => {
  const { root, mirror, first, sync } = await gitVault();
  await sync();
  const copy = tempDir();
  cpSync(root, copy, { recursive: true });
  writeFileSync(join(mirror, "objects/pack/other"), "");
  expect(describeTree(root)).toEqual(describeTree(copy));
  expect(describePath(root)).not.toEqual(describePath(copy));
  git(mirror, "branch", "more", first);
  expect(describeTree(root)).not.toEqual(describeTree(copy));
});
