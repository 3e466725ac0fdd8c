import { execFileSync } from "node:child_process";
import { hash, randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { answersOf, remove, shuttle, snapshot } from "../support/shuttle.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { known, readStored, store, write } from "../support/writer.ts";

const [A, B, C] = ["a", "b", "c"].map((name) => `https://example.test/${name}`);

/** The offline tree has unpacked `1.tar`. `2.tar` changes A, removes B and adds C. */
async function withDelta() {
  const s = shuttle();
  await store(s.near, { [A]: "one", [B]: "two", "https://example.test/same": "stays" });
  await s.pack("1.tar", "--for", "lab");
  await s.unpack("1.tar");
  await store(s.near, { [A]: "changed", [C]: randomBytes(20_000) });
  await remove(s.near, B);
  await s.pack("2.tar", "--for", "lab");
  return s;
}

/** A copy of a bundle, edited and made again with ordinary tools, with sums that fit. */
function remake(from: string, to: string, edit: (dir: string, names: string[]) => void) {
  const dir = tempDir();
  const names = execFileSync("tar", ["xvf", from], { cwd: dir, encoding: "utf8" }).trim().split("\n").slice(0, -1);
  edit(dir, names);
  const sums = names.map((name) => `${hash("sha256", readFileSync(join(dir, name)))}  ${name}\n`);
  writeFileSync(join(dir, "SHA256SUMS"), sums.join(""));
  execFileSync("tar", ["cf", to, "--format=ustar", ...names, "SHA256SUMS"], { cwd: dir });
}

const replace = (name, from, to) => (dir) =>
  writeFileSync(join(dir, name), readFileSync(join(dir, name), "utf8").replace(from, to));

test("a dry run lists what would change, and a second run changes nothing", async () => {
  const s = await withDelta();
  const before = snapshot(s.far);
  const { stdout } = await s.unpack("2.tar", "--dry-run");
  for (const line of [`update ${A}`, `remove ${B}`, `add ${C}`]) expect(stdout).toContain(`${line}\n`);
  expect(snapshot(s.far)).toEqual(before);
  expect((await s.unpack("2.tar")).stdout).toContain("Added 1, updated 1 and removed 1.");
  const after = snapshot(s.far);
  expect(JSON.parse((await s.unpack("2.tar", "--json")).stdout).changes).toEqual([]);
  expect((await s.unpack("1.tar")).stdout).toContain("skipped, because a newer one");
  expect(snapshot(s.far)).toEqual(after);
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
});

test("a damaged, truncated or inconsistent bundle is refused by name, and the tree is unchanged", async () => {
  const s = await withDelta();
  const before = snapshot(s.far);
  const bytes = readFileSync(s.file("2.tar"));
  const flipped = (at) => bytes.map((byte, index) => (index === at ? byte ^ 1 : byte));
  const body = "https/example.test/a";
  const wrongs = [
    [/truncated/, bytes.subarray(0, 10_000)],
    [/damaged/, flipped(10_000)],
    [/damaged/, flipped(bytes.indexOf('"base": "') + 12)],
    [/bundle/, "<html>Not found</html>"],
    [/format 2.*Upgrade/, replace("manifest.json", '"version": 1', '"version": 2')],
    [/key does not match its URL/, replace("records.jsonl", `"url":"${A}"`, `"url":"${B}"`)],
    [/credentials/, replace("records.jsonl", '"url":"https://', '"url":"https://me:hunter2@')],
    [/outside the tree/, replace("records.jsonl", `"path":"${body}"`, '"path":"https/../../a"')],
    [/records.jsonl:1/, replace("records.jsonl", /^.*/, "null")],
    [/does not match manifest/, replace("records.jsonl", /.*"removed".*\n/, "")],
    [/example.test\/a.*its record/, replace(body, "changed", "chanGed")],
    [/example.test\/a.*missing/, (_, names) => names.splice(names.indexOf(body), 1)],
    [/no record/, (dir, names) => names.push("https/example.test/x") && writeFiles(dir, { [names.at(-1)]: "x" })],
    [/link/, (dir) => rmSync(join(dir, body)) ?? symlinkSync("c", join(dir, body))],
  ];
  for (const [message, wrong] of wrongs) {
    if (typeof wrong === "function") remake(s.file("2.tar"), s.file("bad.tar"), wrong);
    else writeFileSync(s.file("bad.tar"), wrong);
    const { status, stderr } = await s.tryUnpack("bad.tar");
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(message) });
    expect(stderr).toMatch(/^bad.tar: .*\n$/);
    expect(stderr).not.toContain("hunter2");
    expect(snapshot(s.far)).toEqual(before);
  }
  remake(s.file("2.tar"), s.file("good.tar"), () => {});
  await s.unpack("good.tar");
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
}, 60_000);

test("one bad bundle among several stops all, and leaves no new root behind", async () => {
  const s = await withDelta();
  writeFileSync(s.file("cut.tar"), readFileSync(s.file("2.tar")).subarray(0, 10_000));
  for (const files of [["1.tar", "cut.tar"], ["2.tar"], ["1.tar", "none.tar"]]) {
    expect((await s.run("unpack", "--root", "new/tree", ...files)).status).toBe(1);
    expect(existsSync(s.file("new"))).toBe(false);
  }
  await s.run("unpack", "--root", "new/tree", "1.tar", "--dry-run");
  expect(existsSync(s.file("new"))).toBe(false);
  mkdirSync(s.file("new"));
  expect((await s.run("unpack", "--root", "new", "1.tar", "cut.tar")).status).toBe(1);
  expect(snapshot(s.file("new"))).toEqual({});
});

test("a lack of disk space is found before a body is written", async () => {
  const s = await withDelta();
  const before = snapshot(s.far);
  remake(s.file("2.tar"), s.file("huge.tar"), replace("records.jsonl", '"size":20000', `"size":${2 ** 52}`));
  expect(await s.tryUnpack("huge.tar")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("not enough disk space"),
  });
  expect(snapshot(s.far)).toEqual(before);
});

test("a tree that trusts a key refuses unsigned and older bundles, but accepts the latest again", async () => {
  const s = await withDelta();
  await s.run("keygen", "--to", "vault.key");
  expect((await s.run("trust", "--root", s.far, "vault.key.pub")).status).toBe(0);
  expect(await s.tryUnpack("2.tar")).toMatchObject({ status: 1, stderr: expect.stringContaining("sign") });
  await s.pack("3.tar", "--sign", "vault.key");
  await store(s.near, { [A]: "newest" });
  await s.pack("4.tar", "--sign", "vault.key");
  await s.unpack("4.tar", "3.tar");
  expect(await s.tryUnpack("3.tar")).toMatchObject({ status: 1, stderr: expect.stringContaining("older") });
  expect((await s.unpack("4.tar")).stdout).toContain("Nothing to change.");
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
});

test("a tree's own old bundle does not roll it back", async () => {
  const s = await withDelta();
  await store(s.near, { [A]: "newest" });
  const before = answersOf(s.near);
  expect((await s.run("unpack", "--root", s.near, "1.tar", "2.tar")).status).toBe(0);
  expect(answersOf(s.near)).toEqual(before);
});

test("records from other sources survive full bundles, receipts and a 404 on the connected side", async () => {
  const s = await withDelta();
  const [own, gone] = ["https://other.test/own", "https://other.test/gone"];
  await store(s.far, { [own]: "mine", [gone]: "mine too" });
  await s.pack("full.tar");
  expect((await s.unpack("full.tar", "--receipt", "r.txt")).stderr).toBe("");
  await write(s.near, () => [{ ...known(gone), kind: "absent", status: 404 }]);
  await s.pack("3.tar", "--since", "r.txt");
  expect((await s.unpack("3.tar")).stderr).toContain(gone);
  expect([own, gone, B].map((url) => readStored(s.far, url))).toEqual(["mine", "mine too", undefined]);
});

test("a tree that ends up different from its source says so, and a receipt repairs it", async () => {
  const s = await withDelta();
  await s.unpack("2.tar");
  await remove(s.near, C);
  await s.pack("3.tar", "--since", "1.tar");
  expect((await s.unpack("3.tar", "--receipt", "r.txt")).stderr).toMatch(/differs.*receipt/);
  await s.pack("4.tar", "--since", "r.txt");
  expect((await s.unpack("4.tar")).stderr).toBe("");
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
});

test("the same bundle again repairs missing and corrupt files", async () => {
  const s = await withDelta();
  rmSync(join(s.far, "https/example.test/a"));
  writeFiles(s.far, { "https/example.test/b": "tw0" });
  await s.unpack("1.tar");
  expect([A, B].map((url) => readStored(s.far, url))).toEqual(["one", "two"]);
});

test("a corrupt body that the delta builds on is not copied to another URL", async () => {
  const s = await withDelta();
  await s.unpack("2.tar");
  writeFiles(s.far, { "https/example.test/a": "chanGed" });
  await store(s.near, { [B]: "changed", [C]: "fine" });
  await s.pack("3.tar", "--for", "lab");
  expect((await s.unpack("3.tar", "--receipt", "r.txt")).stderr).toContain(B);
  expect([B, C].map((url) => readStored(s.far, url))).toEqual([undefined, "fine"]);
  await s.pack("4.tar", "--for", "lab", "--since", "r.txt");
  await s.unpack("4.tar");
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
});
