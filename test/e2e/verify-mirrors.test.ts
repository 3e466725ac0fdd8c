import { randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { listPacks } from "../../git/packs.ts";
import { describePath } from "../support/describe.ts";
import { commit, git, makeRepository } from "../support/git-origin.ts";
import { gitVault, sharedGitVault } from "../support/git-vault.ts";
import { tempDir } from "../support/temp.ts";
import { flipByte, verify } from "../support/verify.ts";

const packOf = (mirror: string, extension = "pack") =>
  join(mirror, `objects/pack/${listPacks(mirror)[0]}.${extension}`);

function edit(file: string, change: (text: string) => string): void {
  writeFileSync(file, change(readFileSync(file, "utf8")));
}

const DAMAGE: Record<string, [detail: RegExp, spoil: (mirror: string) => void]> = {
  "a flipped byte in a pack": [/fails its checksums/, (mirror) => flipByte(packOf(mirror))],
  "a flipped byte in an index": [/fails its checksums/, (mirror) => flipByte(packOf(mirror, "idx"), 1040)],
  "a pack that is cut off": [/fails its checksums/, (mirror) => truncateSync(packOf(mirror), 100)],
  "a lost pack": [/\.pack is missing/, (mirror) => rmSync(packOf(mirror))],
  "a lost index": [/\.idx is missing/, (mirror) => rmSync(packOf(mirror, "idx"))],
  "a lost HEAD": [/HEAD is missing/, (mirror) => rmSync(join(mirror, "HEAD"))],
  "lost refs": [/disagree/, (mirror) => rmSync(join(mirror, "packed-refs"))],
  "a rotten line of refs": [/line 2 of packed-refs/, (mirror) => flipByte(join(mirror, "packed-refs"), -30)],
  "a ref to nothing": [
    /is incomplete/,
    (mirror) => edit(join(mirror, "packed-refs"), (text) => text.replace(/\w{40}/, "1".repeat(40))),
  ],
  "a rotten list of packs": [/names no pack/, (mirror) => flipByte(join(mirror, "objects/info/packs"))],
  "nothing left of it": [/^$/, (mirror) => rmSync(mirror, { recursive: true })],
};

const syncedVault = sharedGitVault();

test.each(Object.keys(DAMAGE))("a mirror with %s is found, and repaired by the next sync", async (name) => {
  const [detail, spoil] = DAMAGE[name]!;
  const { root, mirror, first, url, sync } = syncedVault();
  spoil(mirror);
  const { status, findings } = await verify(root);
  expect(findings).toMatchObject([{ kind: "mirror", url }]);
  expect(findings[0].detail ?? "").toMatch(detail);
  expect(status).toBe(1);
  expect(await sync()).toMatchObject({ exit: 0 });
  expect(await verify(root)).toMatchObject({ status: 0, found: [], summary: { mirrors: 1, cleared: 0 } });
  git(mirror, "fsck", "--strict");
  expect(git(mirror, "rev-parse", "HEAD")).toBe(first);
});

test("commits that the origin has dropped survive the corruption of their pack, if they are complete", async () => {
  const { root, mirror, repository, first, sync } = await gitVault();
  git(repository, "switch", "--quiet", "--create", "dropped");
  const whole = commit(repository);
  const noise = randomBytes(20_000);
  const broken = commit(repository, { noise });
  await sync();
  const pack = packOf(mirror);
  git(repository, "switch", "--quiet", "main");
  git(repository, "branch", "--delete", "--force", "dropped");
  await sync();
  flipByte(pack, readFileSync(pack).indexOf(noise.subarray(9000, 9020)));

  expect((await verify(root)).status).toBe(1);
  expect(await sync()).toMatchObject({ exit: 0, detail: "it was damaged, so it was fetched again in full" });
  const reachable = git(mirror, "rev-list", "--all").split("\n");
  expect(reachable.sort()).toEqual([first, whole].sort());
  expect(reachable).not.toContain(broken);
  expect(await verify(root)).toMatchObject({ status: 0, found: [] });
});

test("an update that was killed before it wrote its lists is not damage", async () => {
  const { root, mirror, repository, sync } = await gitVault();
  await sync();
  const lists = ["info/refs", "objects/info/packs"].map((name) => [
    join(mirror, name),
    readFileSync(join(mirror, name)),
  ]);
  commit(repository);
  await sync();
  for (const [file, bytes] of lists) writeFileSync(file, bytes);
  // The worst case: both were written within one tick of the disk's clock.
  for (const name of ["packed-refs", "info/refs"]) utimesSync(join(mirror, name), 1e9, 1e9);
  expect(await verify(root)).toMatchObject({ status: 0, found: [] });
});

test.each(["sha1", "sha256"])("a %s mirror without a record is checked too, loose objects and all", async (format) => {
  const source = makeRepository(tempDir(), `--object-format=${format}`);
  commit(source);
  git(source, "repack", "-d");
  const id = commit(source);
  const root = tempDir();
  const path = "https/example.test/app.git";
  git(root, "clone", "--mirror", "--no-hardlinks", source, path);
  const before = describePath(root);
  expect(await verify(root)).toMatchObject({ status: 0, found: [`unrecorded mirror ${path}`] });
  expect(describePath(root)).toEqual(before);
  flipByte(join(root, path, "objects", id.slice(0, 2), id.slice(2)));
  expect(await verify(root)).toMatchObject({
    status: 1,
    found: [`unrecorded mirror ${path}`, `rotten mirror ${path}`],
  });
});

test("a sync repairs a corrupt mirror of the Python url-vault as it adopts it", async () => {
  const { root, repository, sync } = await gitVault();
  const mirror = join(root, "http/127.0.0.1/app.git");
  mkdirSync(dirname(mirror), { recursive: true });
  git(root, "clone", "--mirror", "--no-local", repository, mirror);
  flipByte(packOf(mirror));
  expect((await verify(root)).status).toBe(1);
  expect(await sync()).toMatchObject({ exit: 0, action: "update" });
  expect(await verify(root)).toMatchObject({ status: 0, found: [] });
});
