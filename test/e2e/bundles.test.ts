import { randomBytes } from "node:crypto";
import { rmSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { readRefs } from "../../git/refs.ts";
import { commit, git, gitAsync } from "../support/git-origin.ts";
import { filesHolding, gitVault } from "../support/git-vault.ts";
import { startProxy } from "../support/proxy.ts";
import { answersOf, remove, shuttle } from "../support/shuttle.ts";
import { tempDir } from "../support/temp.ts";
import { store, write } from "../support/writer.ts";

const FILE = "http://example.test/file";

async function withMirror(options = {}) {
  const vault = await gitVault(options);
  const s = shuttle(vault.root);
  const farMirror = join(s.far, relative(vault.root, vault.mirror));
  return { ...s, vault, farMirror };
}

test("a changed 400 kB file and a commit in a 5 MB repository make under 500 kB, also after a repack", async () => {
  const { vault, farMirror, ...s } = await withMirror();
  commit(vault.repository, { large: randomBytes(5_000_000) });
  await vault.sync();
  await store(s.near, { [FILE]: randomBytes(400_000), [`${FILE}2`]: randomBytes(400_000) });
  await s.pack("0.tar", "--for", "lab");
  expect(statSync(s.file("0.tar")).size).toBeGreaterThan(5_800_000);
  let tip: string;
  for (const name of ["1.tar", "2.tar"]) {
    tip = commit(vault.repository);
    await vault.sync();
    await store(s.near, { [FILE]: randomBytes(400_000) });
    if (name === "2.tar") git(vault.mirror, "repack", "-adf");
    await s.pack(name, "--for", "lab");
    expect(statSync(s.file(name)).size).toBeLessThan(420_000);
  }
  expect((await s.unpack("2.tar", "0.tar", "1.tar")).stderr).toBe("");
  expect(answersOf(s.far)).toEqual(answersOf(s.near));
  git(farMirror, "fsck", "--full");
  const proxy = await startProxy(s.far);
  const clone = tempDir();
  await gitAsync(clone, ["-c", `http.proxy=${proxy.url}`, "clone", vault.url, "."]);
  expect(git(clone, "rev-parse", "HEAD")).toBe(tip);
}, 60_000);

test("an unpacked tree can be synced and packed onward, and keeps the commits that only it has", async () => {
  const { vault, farMirror, ...s } = await withMirror({ auth: "me:hunter2" });
  const config = { repositories: [{ url: vault.url.replace("//", "//me:hunter2@") }] };
  await vault.sync(config);
  await s.pack("1.tar", "--for", "lab");
  await s.unpack("1.tar");
  const onlyFar = commit(vault.repository);
  expect(await vault.sync({ ...config, destination_dir: s.far })).toMatchObject({ exit: 0, status: "changed" });
  git(vault.repository, "reset", "--hard", vault.first);
  const tip = commit(vault.repository);
  await vault.sync(config);
  await s.pack("2.tar", "--for", "lab");
  expect((await s.unpack("2.tar")).stderr).toBe("");
  expect(readRefs(farMirror).get("refs/heads/main")).toBe(tip);

  const onward = shuttle(s.far);
  await onward.pack("x.tar");
  await onward.unpack("x.tar");
  expect(git(join(onward.far, relative(s.far, farMirror)), "rev-list", "--all")).toContain(onlyFar);
  expect([...filesHolding(s.dir, "hunter2"), ...filesHolding(onward.dir, "hunter2")]).toEqual([]);
}, 60_000);

test("a mirror that lost its packs is repaired through a receipt, and a removed mirror is deleted", async () => {
  const { vault, farMirror, ...s } = await withMirror();
  await vault.sync();
  await s.pack("1.tar", "--for", "lab");
  await s.unpack("1.tar");
  rmSync(join(farMirror, "objects/pack"), { recursive: true });
  const tip = commit(vault.repository);
  await vault.sync();
  await store(s.near, { [FILE]: "arrives all the same" });
  await s.pack("2.tar", "--for", "lab");
  expect((await s.unpack("2.tar", "--receipt", "r.txt")).stderr).toContain(vault.url);
  expect(answersOf(s.far)).toHaveProperty([FILE]);
  await s.pack("3.tar", "--for", "lab", "--since", "r.txt");
  expect((await s.unpack("3.tar")).stderr).toBe("");
  git(farMirror, "fsck", "--full");
  expect(git(farMirror, "rev-parse", "HEAD")).toBe(tip);

  await write(s.near, () => [{ key: `${relative(s.near, vault.mirror)}/`, kind: "removed" }]);
  await s.pack("4.tar", "--for", "lab");
  await s.unpack("4.tar");
  expect(statSync(farMirror, { throwIfNoEntry: false })).toBeUndefined();
}, 60_000);

test("a running serve answers throughout an unpack, and then with the new bodies", async () => {
  const s = shuttle();
  await store(s.near, { [FILE]: "old", [`${FILE}2`]: "removed" });
  await s.pack("1.tar", "--for", "lab");
  await s.unpack("1.tar");
  await store(s.near, { [FILE]: "the new one", [`${FILE}/below`]: "added" });
  await remove(s.near, `${FILE}2`);
  await s.pack("2.tar", "--for", "lab");
  const proxy = await startProxy(s.far);
  const seen = new Set([(await proxy.get(FILE)).text]);
  let done = false;
  const unpacking = s.unpack("2.tar").finally(() => (done = true));
  while (!done) seen.add((await proxy.get(FILE)).text);
  await unpacking;
  await expect.poll(async () => (await proxy.get(`${FILE}2`)).status).toBe(404);
  expect([...seen.add((await proxy.get(FILE)).text)]).toEqual(["old", "the new one"]);
  expect((await proxy.get(`${FILE}/below`)).text).toBe("added");
});
