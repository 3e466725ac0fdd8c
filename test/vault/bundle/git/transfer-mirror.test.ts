import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { listPacks } from "../../../../git/packs.ts";
import { DamagedMirror, exportPack } from "../../../../vault/bundle/git/export-pack.ts";
import { maintainMirror } from "../../../../vault/bundle/git/maintain-mirror.ts";
import { readMirrorState } from "../../../../vault/bundle/git/mirror-state.ts";
import { stageMirror } from "../../../../vault/bundle/git/stage-mirror.ts";
import { TreeWriter } from "../../../../vault/tree-writer.ts";
import { commit, git, makeRepository } from "../../../support/git-origin.ts";
import { tempDir, writeFiles } from "../../../support/temp.ts";

const url = "http://localhost/r.git";
const key = "http/localhost/r.git/";

function setUp(...initFlags) {
  const work = makeRepository(tempDir(), ...initFlags);
  const near = join(work, ".git");
  const root = tempDir();
  const far = join(root, key);
  let sent = [];
  /** What is new since the last call. */
  const pack = async (baseTips = sent) => {
    const { refs, tips } = readMirrorState(near);
    sent = tips;
    return exportPack({ mirror: near, refs, baseTips, scratch: tempDir() });
  };
  const apply = async (packs, state = readMirrorState(near)) => {
    const writer = await TreeWriter.open(root);
    try {
      await writer.transact(async (transaction) => {
        const path = transaction.stagingPath();
        const files = packs.flatMap((each) => each?.file ?? []);
        const held = fs.existsSync(far) ? far : undefined;
        await stageMirror({ ...state, url, packs: files, existing: held, staged: join(root, path) });
        transaction.add({ kind: "mirror", key, url, path, sources: ["list"], fetched: new Date().toISOString() });
      });
      await maintainMirror(writer.tree, key);
    } finally {
      await writer.close();
    }
  };
  const expectSame = (...kept) => {
    const { refs, head } = readMirrorState(near);
    for (const id of kept) refs.set(`refs/url-vault/kept/${id}`, id);
    expect(readMirrorState(far).refs).toEqual(refs);
    expect(readMirrorState(far).head).toBe(head);
    git(far, "fsck", "--full");
    const lists = () => ["info/refs", "objects/info/packs"].map((name) => lines(join(far, name)));
    const written = lists();
    git(far, "update-server-info", "--force");
    expect(written).toEqual(lists());
  };
  return { work, near, far, pack, apply, expectSame, carry: async (base) => apply([await pack(base)]) };
}

const lines = (file) => fs.readFileSync(file, "utf8").split("\n").sort();
const packFile = (mirror) => join(mirror, `objects/pack/${listPacks(mirror)[0]}.pack`);

function rot(file) {
  const bytes = fs.readFileSync(file);
  bytes.fill(7, bytes.length >> 1, (bytes.length >> 1) + 20);
  fs.rmSync(file);
  fs.writeFileSync(file, bytes);
}

test.each(["sha1", "sha256"])(
  "a %s mirror is transferred empty, in full, and as small deltas after a repack",
  async (format) => {
    const { work, near, pack, apply, carry, expectSame } = setUp(`--object-format=${format}`);
    await carry();
    expectSame();
    const big = randomBytes(500_000);
    commit(work, { big });
    git(work, "tag", "-a", "-m", "One", "v1");
    git(work, "repack", "-adq");
    const full = await pack();
    expect(full.file).toBe(packFile(near));
    await apply([full]);
    expectSame();

    commit(work, { big: Buffer.concat([big, Buffer.from("more")]) });
    git(work, "repack", "-adfq");
    const delta = await pack();
    expect(delta.size).toBeLessThan(2000);
    await apply([delta]);
    expectSame();
  },
);

test("moved refs need no pack, and base tips that the mirror does not have are ignored", async () => {
  const { work, pack, apply, carry, expectSame } = setUp();
  commit(work);
  const tip = commit(work);
  await carry();
  git(work, "checkout", "-qb", "öld", "HEAD~");
  expect(await pack([tip, "1".repeat(40), "--all"])).toBeUndefined();
  await apply([]);
  expectSame();
});

test("a squashed history sends no file again, and the offline side keeps the commit that only it has", async () => {
  const { work, pack, apply, carry, expectSame } = setUp();
  const old = commit(work, { big: randomBytes(200_000) });
  await carry();
  git(work, "commit", "-q", "--amend", "-m", "Squashed");
  const delta = await pack();
  expect(delta.size).toBeLessThan(1000);
  await apply([delta]);
  expectSame(old);
  await carry([]);
  expectSame(old);
});

test("a chain of thin packs applies at once, and many packs are merged", async () => {
  const { work, far, pack, apply, carry, expectSame } = setUp();
  const text = randomBytes(5000).toString("hex");
  commit(work, { text });
  await carry();
  const packs = [];
  for (let n = 0; n < 3; n++) packs.push(commit(work, { text: text + n }) && (await pack()));
  const input = Array.from({ length: 18 }, (_, n) => `blob\ndata <<END\n${n}\nEND\ncheckpoint\n`).join("");
  execFileSync("git", ["-c", "fastimport.unpackLimit=0", "fast-import", "--quiet"], { cwd: far, input });
  expect(listPacks(far)).toHaveLength(19);
  await apply(packs);
  expectSame();
  expect(listPacks(far).length).toBeLessThanOrEqual(20);
});

test("a missing base, a corrupt pack and bad refs are refused, and the mirror is unchanged", async () => {
  const { work, far, pack, apply, expectSame } = setUp();
  commit(work);
  const full = await pack();
  commit(work);
  const lost = await pack();
  const tip = commit(work);
  const last = await pack();
  await expect(apply([last])).rejects.toThrow("a mirror that this tree does not have");
  await apply([full, lost], { refs: new Map([["refs/heads/main", git(work, "rev-parse", "HEAD~2")]]) });
  const before = readMirrorState(far);
  commit(work);
  const beyond = await pack();
  await expect(apply([beyond])).rejects.toThrow("objects that are missing from this tree's mirror");
  await expect(apply([last], { refs: new Map([["refs/../x", tip]]) })).rejects.toThrow("ref name");
  await expect(apply([last], { refs: new Map([["refs/x", "--all"]]) })).rejects.toThrow("object id");
  await expect(apply([last], { refs: new Map(), head: "x\ny" })).rejects.toThrow("HEAD");
  const rotten = { file: join(tempDir({ pack: fs.readFileSync(last.file) }), "pack") };
  rot(rotten.file);
  await expect(apply([rotten])).rejects.toThrow("pack cannot be applied");
  expect(readMirrorState(far)).toEqual(before);
  await apply([last, beyond]);
  expectSame();
});

test("a copied mirror with loose refs, hooks, junk and missing folders is updated", async () => {
  const { work, far, carry, expectSame } = setUp();
  const first = commit(work);
  await carry();
  for (const name of ["packed-refs", "info", "objects/info"]) fs.rmSync(join(far, name), { recursive: true });
  const litter = `objects/pack/._${listPacks(far)[0]}.idx`;
  writeFiles(far, { "refs/heads/main": `${first}\n`, "hooks/post-update": "", config: "[broken", [litter]: "x" });
  commit(work);
  await carry();
  expectSame();
  expect(fs.existsSync(join(far, "hooks"))).toBe(false);
});

test.each([
  ["rotten", rot],
  ["lost", fs.rmSync],
])("a full pack repairs a mirror whose pack is %s, and keeps what only that mirror had", async (_, damage) => {
  const { work, far, carry, expectSame } = setUp();
  commit(work, { big: randomBytes(100_000) });
  await carry();
  const first = packFile(far);
  const dropped = commit(work);
  await carry();
  git(work, "reset", "-q", "--hard", "HEAD~");
  commit(work);
  damage(first);
  await carry([]);
  expectSame(dropped);
});

test("a corrupt mirror is not packed: not as its own pack, a new full pack or a delta", async () => {
  const { work, near, pack } = setUp();
  const base = commit(work);
  commit(work, { big: randomBytes(100_000) });
  git(work, "repack", "-adqn");
  rot(packFile(near));
  await expect(pack([])).rejects.toThrow(DamagedMirror);
  commit(work);
  await expect(pack([])).rejects.toThrow(DamagedMirror);
  await expect(pack([base])).rejects.toThrow(DamagedMirror);
});
