import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { type Sample, wrrFile } from "../../support/captures.ts";
import { afterTest } from "../../support/cleanup.ts";
import { cliPath, runCli } from "../../support/cli.ts";
import { filesBelow } from "../../support/listing.ts";
import { tempDir } from "../../support/temp.ts";

const URL_A = "https://example.org/a.txt";
const version = (n: number, url = URL_A): Sample => ({ url, time: Date.UTC(2025, 0, 1) + n * 1000, body: `v${n}` });
const hasOtherDisk = fs.existsSync("/dev/shm") && fs.statSync("/dev/shm").dev !== fs.statSync(tmpdir()).dev;

function setUp(files: Record<string, Uint8Array | string>) {
  const dir = tempDir(files);
  const run = (line: string, ...more: string[]) => runCli(["archive", ...line.split(" "), ...more], { cwd: dir });
  return {
    dir,
    run,
    ok: async (line: string, ...more: string[]) => {
      const result = await run(line, ...more);
      expect(result).toMatchObject({ status: 0 });
      return result;
    },
    list: (folder: string) => filesBelow(join(dir, folder)),
    read: (path: string) => fs.readFileSync(join(dir, path)),
    link: (path: string) => basename(fs.readlinkSync(join(dir, path))),
  };
}

function versions(count: number, url = (_: number) => URL_A): Record<string, Buffer> {
  const pairs = Array.from({ length: count }, (_, n) => [
    `in/${String(n).padStart(4, "0")}.wrr`,
    wrrFile(version(n, url(n))),
  ]);
  return Object.fromEntries(pairs);
}

test.each(["move", "copy", "hardlink", "symlink"])(
  "--%s merges duplicates, and a second run does nothing",
  async (action) => {
    const { dir, ok, list, read } = setUp({ ...versions(2), "in/plain.wrr": gunzipSync(wrrFile(version(0))) });
    const line = `organize --${action} -l -o hupq_n --to out in`;
    const names = ["example.org/a.0.txt.wrr", "example.org/a.1.txt.wrr"];
    expect((await ok(line)).stdout).toBe(names.map((name) => `${dir}/out/${name}\n`).join(""));
    expect(await ok(line)).toMatchObject({ stdout: "", stderr: "" });
    expect(list("out")).toEqual(names);
    expect(read(`out/${names[1]}`)).toEqual(wrrFile(version(1)));
    expect(list("in")).toHaveLength(action === "move" ? 0 : 3);
    const stats = fs.lstatSync(join(dir, "out", names[1]));
    expect([stats.isSymbolicLink(), stats.nlink]).toEqual([action === "symlink", action === "hardlink" ? 2 : 1]);
  },
);

test.each(["--lazy", "--seen-number=0", "--max-memory=1", "--cache-number=1 --defer-number=3 --batch-number=7"])(
  "numbers follow the order of the inputs with %s",
  async (limits) => {
    const { ok, list, link } = setUp({ ...versions(150), "in/again.wrr": wrrFile(version(70)) });
    await ok(`organize --symlink ${limits} -o format:%(num)04d --to out in`);
    expect(list("out").map((name) => link(`out/${name}`))).toEqual(list("in").slice(0, 150));
  },
);

test("an existing file with different content is an error, and both captures are kept", async () => {
  const { run, list, read } = setUp(versions(2));
  expect(await run("organize -o hupq --to out in")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("hupq_n"),
  });
  expect(read("out/example.org/a.txt.wrr")).toEqual(wrrFile(version(0)));
  expect(list("in")).toEqual(["0001.wrr"]);
});

test("--latest replaces only a link to an older capture, or a broken one", async () => {
  const { dir, ok, run, link, read } = setUp({ ...versions(3), "own/example.org/a.txt.wrr": "mine" });
  const linked = async (input: string) => {
    await ok(`organize --symlink --latest -o hupq --to out in/${input}`);
    return link("out/example.org/a.txt.wrr");
  };
  expect([await linked("0001.wrr"), await linked("0000.wrr"), await linked("")]).toEqual([
    "0001.wrr",
    "0001.wrr",
    "0002.wrr",
  ]);
  fs.rmSync(join(dir, "in/0002.wrr"));
  expect(await linked("0000.wrr")).toBe("0000.wrr");
  expect((await run("organize --symlink --latest -o hupq --to own in")).status).toBe(1);
  expect(String(read("own/example.org/a.txt.wrr"))).toBe("mine");
  expect((await run("organize --copy --latest --to out in")).status).toBe(2);
});

test("--dry-run lists what a real run creates, and writes nothing", async () => {
  const { dir, ok } = setUp({ ...versions(3), "in/again.wrr": wrrFile(version(1)) });
  const dry = await ok("organize --dry-run --defer-number=0 --batch-number=0 -z -o hupq_n --to out in");
  expect(fs.readdirSync(dir)).toEqual(["in"]);
  expect(dry.stdout.split("\0")).toHaveLength(4);
  expect((await ok("organize -z -o hupq_n --to out in")).stdout).toBe(dry.stdout);
});

test("renaming in place finishes in one run, even if one file needs another's name", async () => {
  const { ok, list, read } = setUp({
    "in/a.wrr": wrrFile(version(0, "https://b/")),
    "in/b0.wrr": wrrFile(version(1, "https://c/")),
    "in/z.wrr": wrrFile(version(2, "https://b/")),
  });
  await ok("organize -o format:%(hostname)s%(num)d in");
  expect(
    list("in")
      .map((name) => read(`in/${name}`).toString("hex"))
      .sort(),
  ).toEqual(
    [version(0, "https://b/"), version(1, "https://c/"), version(2, "https://b/")]
      .map((one) => wrrFile(one).toString("hex"))
      .sort(),
  );
  expect(list("in")).toContain("c0.wrr");
  expect((await ok("organize -o format:%(hostname)s%(num)d in")).stderr).toBe("");
});

test("moving files onto links to them leaves the files, not the links", async () => {
  const { ok, list, read } = setUp(versions(2));
  await ok("organize --symlink -o hupq_n --to out in");
  await ok("organize --move -o hupq_n --to out in");
  expect(list("in")).toEqual([]);
  expect(list("out").map((name) => read(`out/${name}`))).toEqual(Object.values(versions(2)));
});

test("nothing is written outside --to, through a template or a link inside it", async () => {
  const { dir, ok, list } = setUp({ ...versions(1), "out/file": "mine", "else/keep": "" });
  fs.symlinkSync(join(dir, "else"), join(dir, "out/link"));
  fs.symlinkSync(join(dir, "else/new"), join(dir, "out/broken.wrr"));
  fs.mkdirSync(join(dir, "out/dir.wrr"));
  for (const name of ["../up", "/top", "link/x", "file/x", "broken", "dir"])
    await ok(`organize --copy -o format:${name} --to out in`);
  expect(list("else")).toEqual(["keep"]);
  expect(list("out")).toEqual([
    "%2E%2E/up.wrr",
    "broken.wrr",
    "dir.wrr/__self__.wrr",
    "file",
    "file%~/x.wrr",
    "link",
    "link%~/x.wrr",
    "top.wrr",
  ]);
});

test.runIf(process.platform === "linux")("a file whose name is not UTF-8 is moved", async () => {
  const { dir, ok, list } = setUp(versions(1));
  fs.renameSync(join(dir, "in/0000.wrr"), Buffer.from(`${dir}/in/caf\xe9.wrr`, "latin1"));
  await ok("organize -o hupq --to out in");
  expect([list("in"), list("out")]).toEqual([[], ["example.org/a.txt.wrr"]]);
});

test.runIf(hasOtherDisk)("a move to another file system works, but a hard link is refused", async () => {
  const { ok, run, list } = setUp(versions(2));
  const out = fs.mkdtempSync("/dev/shm/url-vault-");
  afterTest(() => fs.rmSync(out, { recursive: true, force: true }));
  await ok(`organize -o hupq_n --to ${out} in`);
  expect([list("in").length, filesBelow(out).length]).toEqual([0, 2]);
  expect((await run(`organize --hardlink --to in ${out}`)).stderr).toContain("Use --copy or --symlink");
});

test.each([
  ["as they come", []],
  ["at the end with --lazy", ["--lazy"]],
])("--stdin0 organizes paths %s", async (_, flags) => {
  const { dir, list } = setUp({ ...versions(1), "bad.wrr": "no archive" });
  const args = "archive organize --symlink --latest --stdin0 --errors skip -o hupq --to out".split(" ");
  const child = spawn(process.execPath, [cliPath(), ...args, ...flags], { cwd: dir });
  afterTest(() => void child.kill("SIGKILL"));
  const isThere = () => fs.existsSync(join(dir, "out/example.org/a.txt.wrr"));
  child.stdin.write("in/0000.wrr\0bad.wrr\0");
  await once(child.stderr, "data");
  if (flags.length === 0) await vi.waitUntil(isThere, 20_000);
  else await new Promise((resolve) => setTimeout(resolve, 300));
  expect(isThere()).toBe(flags.length === 0);
  child.stdin.end();
  await once(child, "exit");
  expect(list("out")).toEqual(["example.org/a.txt.wrr"]);
});

test("a bundle's captures are written by --copy, and refused by the other actions", async () => {
  const { ok, run, list, read } = setUp({ "all.wrrb": wrrFile(version(0), version(1)) });
  expect(await run("organize --to out all.wrrb")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Use --copy"),
  });
  await ok("organize --copy --to out all.wrrb");
  expect(list("out").map((name) => read(`out/${name}`))).toEqual(Object.values(versions(2)));
});

test("import keeps the order of a long bundle, and the intact records of a truncated one", async () => {
  const samples = Array.from({ length: 1100 }, (_, n) => version(n));
  const { run, list, read } = setUp({ "all.wrrb": gunzipSync(wrrFile(...samples)).subarray(0, -3) });
  const result = await run("import bundle -q --no-compress -o format:%(num)d --to out all.wrrb");
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/all.wrrb: at byte \d+/) });
  expect(list("out")).toHaveLength(1099);
  for (const n of [0, 999, 1098]) expect(read(`out/${n}.wrr`)).toEqual(gunzipSync(wrrFile(samples[n])));
});

test("import overwrites only when told to, and needs --to", async () => {
  const { ok, run, read } = setUp(versions(2));
  await ok("import -o hupq --import-to out in/0000.wrr");
  expect((await run("import -o hupq --to out in/0001.wrr")).status).toBe(1);
  await ok("import --overwrite-dangerously -o hupq --to out in/0001.wrr");
  expect(read("out/example.org/a.txt.wrr")).toEqual(wrrFile(version(1)));
  expect((await run("import har --to out in")).status).toBe(1);
  expect((await run("import in")).status).toBe(2);
});
