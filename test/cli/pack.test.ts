import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { pack } from "../../vault/bundle/pack.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { startCli } from "../support/cli.ts";
import { answersOf, remove, runReadOnly, shuttle, snapshot } from "../support/shuttle.ts";
import { writeFiles } from "../support/temp.ts";
import { draft, readStored, store, write } from "../support/writer.ts";

const [A, B, C] = ["a", "b", "c"].map((name) => `https://example.test/${name}`);
const members = (file) => execFileSync("tar", ["tf", file], { encoding: "utf8" }).trim().split("\n");
const manifestOf = (file) => JSON.parse(execFileSync("tar", ["xOf", file, "manifest.json"], { encoding: "utf8" }));

test("a bundle is a plain tar of the bodies, each hash once, and of nothing local to the tree", async () => {
  const s = shuttle();
  await store(s.near, { [A]: "same", [`${A}/x`]: "other", [B]: "same" });
  await s.pack("x.tar", "--for", "secret-lab");
  const bodies = ["https/example.test/a/__self__", "https/example.test/a/x"];
  expect(members(s.file("x.tar"))).toEqual(["manifest.json", "records.jsonl", ...bodies, "SHA256SUMS"]);
  expect(manifestOf(s.file("x.tar"))).toMatchObject({ version: 1, records: 3, bodies: 2, bytes: 9 });
  expect(readFileSync(s.file("x.tar"), "latin1")).not.toMatch(new RegExp(`secret-lab|\\.url-vault|${s.near}`));
  await s.unpack("x.tar");
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
});

test("a delta since a bundle or a delta carries changes and removals, and no bytes that the offline side has", async () => {
  const s = shuttle();
  await store(s.near, { [A]: "one", [B]: "two", [C]: "three" });
  await s.pack("1.tar");
  await write(s.near, (tree) => [draft(tree, A, "one", { headers: { etag: '"2"' } }), draft(tree, `${B}2`, "two")]);
  await remove(s.near, B);
  expect((await s.pack("2.tar", "--since", "1.tar")).stdout).toContain("a delta of 2 records and 1 removal");
  expect(members(s.file("2.tar"))).toHaveLength(3);
  await store(s.near, { [C]: "new" });
  await s.pack("3.tar", "--since", "2.tar");
  expect(manifestOf(s.file("3.tar"))).toMatchObject({ records: 1, bodies: 1 });
  await s.unpack("3.tar", "1.tar", "2.tar");
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
});

test("each destination is tracked separately, and a receipt corrects it when a bundle is lost", async () => {
  const s = shuttle();
  await store(s.near, { [A]: "one" });
  await s.pack("1.tar", "--for", "lab");
  await s.unpack("1.tar");
  await store(s.near, { [B]: "two" });
  expect((await s.pack("ship.tar", "--for", "ship")).stdout).toContain("a full bundle of 2 records");
  expect((await s.pack("lost.tar", "--for", "lab")).stdout).toContain("a delta of 1 record");
  await store(s.near, { [C]: "three" });
  await s.pack("3.tar", "--for", "lab");
  expect(await s.tryUnpack("3.tar")).toMatchObject({ status: 1, stderr: expect.stringMatching(/base.*receipt/) });
  await s.receipt("r.txt");
  expect(readFileSync(s.file("r.txt"), "utf8")).not.toContain("example");
  expect((await s.pack("3.tar", "--for", "lab", "--since", "r.txt")).stdout).toContain("a delta of 2 records");
  await s.unpack("3.tar");
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
  expect((await s.pack("4.tar", "--for", "lab")).stdout).toContain("a delta of 0 records");
});

test.each([true, false])(
  "a bundle that is overwritten is included in the new one (it was carried: %s)",
  async (carried) => {
    const s = shuttle();
    await store(s.near, { [A]: "one" });
    await s.pack("x.tar", "--for", "lab");
    await s.unpack("x.tar");
    rmSync(s.file("x.tar"));
    await store(s.near, { [A]: "changed", [B]: "short-lived", [C]: "new" });
    await s.pack("x.tar", "--for", "lab");
    if (carried) await s.unpack("x.tar");
    await store(s.near, { [A]: "one" });
    await remove(s.near, B);
    expect((await s.pack("x.tar", "--for", "lab")).stderr).toContain("x.tar was still there");
    expect((await s.unpack("x.tar")).stderr).toBe("");
    expect(answersOf(s.far)).toEqual(answersOf(s.near));
  },
);

test("a bundle that another destination or the new delta needs is not overwritten", async () => {
  const s = shuttle();
  await store(s.near, { [A]: "one" });
  await s.pack("lab.tar", "--for", "lab");
  await s.pack("plain.tar");
  const before = snapshot(s.dir);
  expect((await s.tryPack("lab.tar", "--for", "ship")).stderr).toMatch(/lab.tar.* for lab/);
  expect((await s.tryPack("plain.tar", "--since", "plain.tar")).stderr).toContain("builds on");
  expect(snapshot(s.dir)).toEqual(before);
});

test("a dry run and a failed run write nothing, and remember nothing", async () => {
  const s = shuttle();
  await store(s.near, { [A]: "one" });
  writeFileSync(s.file("x.tar"), "precious");
  const before = [snapshot(s.dir), snapshot(s.near)];
  expect((await s.pack("x.tar", "--for", "lab", "--dry-run")).stdout).toContain(`pack ${A}\nWould write`);
  for (const [to, flags, status, message] of [
    ["x.tar", ["--sign", "no.key"], 1, "no.key"],
    ["x.tar", ["--since", "nothing"], 1, "nothing"],
    ["x.tar", ["--split", "700"], 2, "700MB"],
    ["no/x.tar", [], 1, "no such directory"],
    [join(s.near, "https/x.tar"), [], 1, "inside the tree"],
  ]) {
    const stderr = expect.stringContaining(message);
    expect(await s.tryPack(to, "--for", "lab", ...flags)).toMatchObject({ status, stderr });
  }
  expect([snapshot(s.dir), snapshot(s.near)]).toEqual(before);
});

test("a split bundle takes a body larger than a part, and a missing part is named", async () => {
  const s = shuttle();
  await store(s.near, { [A]: randomBytes(250_000) });
  await s.pack("x.tar", "--split", "100kB");
  const parts = readdirSync(s.dir);
  expect(parts).toEqual(["x.tar.001", "x.tar.002", "x.tar.003"]);
  expect(parts.map((name) => statSync(s.file(name)).size <= 100_000)).not.toContain(false);
  await s.unpack(...parts.toReversed());
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
  expect((await s.pack("y.tar", "--since", "x.tar")).stdout).toContain("a delta of 0 records");
  rmSync(s.file("x.tar.002"));
  expect(await s.tryUnpack("x.tar.001")).toMatchObject({ status: 1, stderr: expect.stringContaining("x.tar.002") });
});

test("corrupt bodies are marked, named and skipped, and the offline side keeps its good copies", async () => {
  const s = shuttle();
  await store(s.near, { [A]: "one", [B]: "two" });
  await s.pack("1.tar");
  await s.unpack("1.tar");
  await store(s.near, { [C]: "one" });
  writeFiles(s.near, { "https/example.test/a": "0ne", "https/example.test/b": "tw0" });
  const { status, stderr } = await s.tryPack("2.tar");
  expect([status, stderr.match(/https:\S+\w/g)]).toEqual([1, [A, B]]);
  expect(answersOf(s.near)).toMatchObject({ [A]: { damaged: true }, [B]: { damaged: true } });
  expect((await s.unpack("2.tar")).stderr).toBe("");
  expect([A, B, C].map((url) => readStored(s.far, url))).toEqual(["one", "two", "one"]);
  await remove(s.near, A);
  await s.pack("3.tar", "--since", "2.tar");
  await s.unpack("3.tar");
  expect([A, B].map((url) => readStored(s.far, url))).toEqual([undefined, "two"]);
});

test("files without a record are reported", async () => {
  const s = shuttle();
  writeFiles(s.near, { "https/example.test/old": "from Python" });
  expect(await s.tryPack("x.tar")).toMatchObject({ status: 1, stderr: expect.stringMatching(/no records.*--once/) });
  expect(existsSync(s.file("x.tar"))).toBe(false);
  await store(s.near, { [A]: "one" });
  expect((await s.pack("x.tar")).stderr).toContain("https/example.test/old");
});

test("a locked tree exits 75", async () => {
  const s = shuttle();
  await store(s.near, { [A]: "one" });
  await s.pack("x.tar");
  const writer = await TreeWriter.open(s.near);
  const runs = [await s.tryPack("y.tar"), await s.run("unpack", "--root", s.near, "x.tar")];
  await writer.close();
  expect(runs.map(({ status }) => status)).toEqual([75, 75]);
});

test("a read-only tree gives a bundle and a receipt, and warns that the bundle is not remembered", async () => {
  const s = shuttle();
  await store(s.near, { [A]: "one" });
  const packed = await runReadOnly(s.near, ["pack", "--to", s.file("x.tar"), "--for", "lab"]);
  expect(packed).toMatchObject({ status: 0, stderr: expect.stringContaining("read-only") });
  expect(await runReadOnly(s.near, ["receipt", "--to", s.file("r.txt")])).toMatchObject({ status: 0 });
  await s.unpack("x.tar");
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
  expect((await s.pack("y.tar", "--since", "r.txt")).stdout).toContain("a delta of 0 records");
});

test.each(["empty", "copied"])("the receipt of a tree that is %s brings it up to date", async (kind) => {
  const s = shuttle();
  await store(s.near, { [A]: "one", [B]: "two" });
  if (kind === "copied") cpSync(s.near, s.far, { recursive: true });
  else mkdirSync(s.far);
  await s.receipt("r.txt");
  await store(s.near, { [C]: "three" });
  await remove(s.near, B);
  const { manifest } = JSON.parse((await s.pack("x.tar", "--since", "r.txt", "--json")).stdout);
  expect(manifest.records).toBe(kind === "copied" ? 1 : 2);
  await s.unpack("x.tar");
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
});

test("a bundle is newer than the last even if the clock was set back", async () => {
  const s = shuttle();
  await store(s.near, { [A]: "one" });
  const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 86_400_000);
  await pack(s.near, { to: s.file("1.tar"), warn: () => {} }).finally(() => clock.mockRestore());
  await store(s.near, { [A]: "two" });
  await s.pack("2.tar");
  await s.unpack("2.tar", "1.tar");
  expect(readStored(s.far, A)).toBe("two");
});

test.each(["SIGINT", "SIGKILL"])(
  "after %s in mid-write, the old file stays and nothing is remembered",
  async (signal) => {
    const s = shuttle();
    await store(s.near, { [A]: Buffer.alloc(100_000_000) });
    writeFileSync(s.file("x.tar"), "precious");
    const running = startCli(["pack", "--root", s.near, "--to", s.file("x.tar"), "--for", "lab"]);
    await vi.waitUntil(() => readdirSync(s.dir).length > 1, { interval: 1, timeout: 20_000 });
    expect((await running.stop(signal)).status).toBe(signal === "SIGINT" ? 130 : null);
    expect(readFileSync(s.file("x.tar"), "utf8")).toBe("precious");
    expect((await s.pack("x.tar", "--for", "lab")).stdout).toContain("a full bundle");
    expect(readdirSync(s.dir)).toEqual(["x.tar"]);
  },
);

test("a read-only tree that changes while it is packed gives no bundle", async () => {
  const s = shuttle();
  await store(s.near, { [A]: Buffer.alloc(100_000_000), [B]: "two" });
  const packing = runReadOnly(s.near, ["pack", "--to", s.file("x.tar")]);
  await vi.waitUntil(() => readdirSync(s.dir).length > 0, { interval: 1, timeout: 20_000 });
  chmodSync(join(s.near, "https/example.test/b"), 0o644);
  writeFiles(s.near, { "https/example.test/b": "changed" });
  expect(await packing).toMatchObject({ status: 1, stderr: expect.stringContaining("is being changed") });
  expect(readdirSync(s.dir)).toEqual([]);
});
