import { randomBytes } from "node:crypto";
import { existsSync, lchownSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { startCli } from "../support/cli.ts";
import { commit, git, gitAsync, makeRepository } from "../support/git-origin.ts";
import { filesHolding, filesUnder, gitVault } from "../support/git-vault.ts";
import { tempDir, writeFiles } from "../support/temp.ts";

const refsOf = (dir: string, ...patterns: string[]) =>
  git(dir, "for-each-ref", "--format=%(objectname) %(refname)", ...patterns);
const keptIn = (mirror: string) =>
  git(mirror, "for-each-ref", "--format=%(objectname)", "refs/url-vault").split("\n").filter(Boolean);

function clonedHead(mirror: string): string {
  const clone = tempDir();
  git(clone, "clone", "--no-local", mirror, ".");
  return git(clone, "rev-parse", "HEAD");
}

test("a repository becomes a plain mirror that stock git clones", async () => {
  const { repository, first, mirror, sync } = await gitVault();
  for (const name of ["Fix", "fix", "grün"]) git(repository, "branch", name);
  git(repository, "tag", "--annotate", "--message=One", "v1");
  const result = await sync();
  expect(result).toMatchObject({ status: "new", action: "clone", exit: 0 });
  expect(result.bytes).toBeGreaterThan(100);
  expect(filesUnder(mirror).map((name) => name.replace(/-\w{40}/, ""))).toEqual([
    "HEAD",
    "config",
    "info/refs",
    "objects/info/packs",
    "objects/pack/pack.idx",
    "objects/pack/pack.pack",
    "packed-refs",
  ]);
  expect(refsOf(mirror)).toBe(refsOf(repository));
  expect(readFileSync(join(mirror, "info/refs"), "utf8")).toContain(`${first}\trefs/tags/v1^{}\n`);
  expect(clonedHead(mirror)).toBe(first);
  git(mirror, "fsck", "--strict");
});

test("an unchanged mirror costs one request, no git and no write", async () => {
  const { origin, mirror, sync } = await gitVault();
  await sync();
  const times = () => filesUnder(mirror).map((name) => statSync(join(mirror, name)).mtimeMs);
  const before = times();
  origin.requests.length = 0;
  expect(await sync({}, { PATH: tempDir() })).toMatchObject({ status: "unchanged", action: "update", exit: 0 });
  expect(origin.requests).toHaveLength(1);
  expect(times()).toEqual(before);
});

test("a missing git is named", async () => {
  const { sync } = await gitVault();
  expect((await sync({}, { PATH: tempDir() })).detail).toBe("git was not found. Install it, or add it to PATH.");
});

test("an update transfers only what is new, and HEAD follows a renamed default branch", async () => {
  const { repository, mirror, sync } = await gitVault();
  commit(repository, { large: randomBytes(200_000) });
  await sync();
  git(repository, "branch", "--move", "trunk");
  git(repository, "branch", "another");
  const latest = commit(repository);
  const result = await sync();
  expect(result.status).toBe("changed");
  expect(result.bytes).toBeLessThan(5000);
  expect(refsOf(mirror)).toBe(refsOf(repository));
  expect(clonedHead(mirror)).toBe(latest);
  git(repository, "switch", "another");
  expect((await sync()).status).toBe("changed");
  expect(git(mirror, "symbolic-ref", "HEAD")).toBe("refs/heads/another");
});

test("what the origin rewrites or deletes stays fetchable by id, even after gc", async () => {
  const { repository, first, mirror, sync } = await gitVault();
  git(repository, "branch", "topic", commit(repository));
  const pinned = commit(repository);
  git(repository, "tag", "--annotate", "--message=One", "v1", first);
  const tag = git(repository, "rev-parse", "v1");
  await sync();
  git(repository, "reset", "--hard", first);
  git(repository, "branch", "-D", "topic");
  git(repository, "tag", "--delete", "v1");
  git(repository, "update-ref", `refs/url-vault/kept/${pinned}`, first);
  git(repository, "branch", "topic/next", commit(repository));
  await sync();
  expect(refsOf(mirror, "refs/heads", "refs/tags")).toBe(refsOf(repository, "refs/heads"));
  expect(keptIn(mirror)).toEqual([pinned, tag].sort());
  git(mirror, "gc", "--prune=now");
  const user = makeRepository(tempDir());
  git(user, "-c", "protocol.version=0", "fetch", `file://${mirror}`, pinned, tag);
  expect(git(user, "rev-list", "--count", pinned)).toBe("3");

  git(repository, "reset", "--hard", pinned);
  commit(repository);
  await sync();
  expect(keptIn(mirror)).toEqual([tag]);
});

test("pull refs are mirrored unless excluded, and a change among excluded ones is no change", async () => {
  const { repository, first, url, mirror, sync } = await gitVault();
  git(repository, "update-ref", "refs/pull/1/head", first);
  await sync();
  expect(refsOf(mirror, "refs/pull")).toContain("refs/pull/1/head");
  expect((await sync({ exclude_refs: ["refs/pull/*"] })).status).toBe("changed");
  expect(refsOf(mirror)).toBe(`${first} refs/heads/main`);
  git(repository, "update-ref", "refs/pull/2/head", first);
  expect((await sync({ repositories: [{ url, exclude_refs: ["refs/pull/*"] }] })).status).toBe("unchanged");
});

test.each(["sha1", "sha256"])("an empty %s origin gives a valid mirror, which fills later", async (format) => {
  const { served, origin, mirrorOf, sync } = await gitVault();
  const repository = makeRepository(join(served, "empty"), `--object-format=${format}`, "--initial-branch=trunk");
  const url = `${origin.url}/empty`;
  expect((await sync({ repositories: [{ url }] })).status).toBe("new");
  git(tempDir(), "clone", mirrorOf(url), ".");
  const id = commit(repository);
  expect((await sync({ repositories: [{ url }] })).status).toBe("changed");
  expect(clonedHead(mirrorOf(url))).toBe(id);
});

test("a shallow origin is refused, since its mirror could not be cloned", async () => {
  const { served, repository, origin, mirrorOf, sync } = await gitVault();
  commit(repository);
  git(served, "clone", "--depth=1", `file://${repository}`, "shallow");
  const url = `${origin.url}/shallow`;
  expect((await sync({ repositories: [{ url }] })).detail).toContain("shallow clone");
  expect(existsSync(mirrorOf(url))).toBe(false);
});

test("a clone that is killed halfway is retried cleanly", async () => {
  let stalled = 0;
  const { args, configure, first, mirror, root, sync } = await gitVault({
    intercept: (request) => request.method === "POST" && stalled++ === 0,
  });
  configure();
  const run = startCli(args);
  await vi.waitUntil(() => stalled > 0, 30_000);
  process.kill(-run.pid, "SIGKILL");
  await run.exited;
  expect(existsSync(mirror)).toBe(false);
  expect((await sync()).status).toBe("new");
  expect(clonedHead(mirror)).toBe(first);
  expect(filesUnder(root).filter((name) => name.includes("/tmp/"))).toEqual([]);
});

test("a copied mirror is cleaned up, and nothing that came in it is obeyed", async () => {
  const { dir, repository, mirror, sync } = await gitVault();
  await sync();
  const plain = filesUnder(mirror);
  const elsewhere = makeRepository(join(dir, "elsewhere"));
  rmSync(join(mirror, "refs"), { recursive: true });
  writeFiles(mirror, {
    config: "[unreadable",
    commondir: join(elsewhere, ".git"),
    "hooks/reference-transaction": "#!/bin/sh\nexit 1\n",
    "packed-refs.lock": "",
    "tmp_packed-refs": "half",
    "objects/info/alternates": join(elsewhere, ".git/objects"),
    "objects/pack/tmp_pack_abc": "half",
    "objects/pack/._pack-1.idx": "resource fork",
  });
  symlinkSync(elsewhere, join(mirror, "link"));
  if (process.getuid?.() === 0) lchownSync(mirror, 12345, 12345);
  const latest = commit(repository);
  expect((await sync()).status).toBe("changed");
  if (process.getuid?.() === 0) lchownSync(mirror, 0, 0);
  expect(filesUnder(mirror).filter((name) => !plain.includes(name))).toEqual([
    expect.stringMatching(/pack-\w+\.idx$/),
    expect.stringMatching(/pack-\w+\.pack$/),
  ]);
  expect(clonedHead(mirror)).toBe(latest);
  expect(refsOf(elsewhere)).toBe("");
});

test("a mirror that lost a pack, or is gone, is fetched again", async () => {
  const { repository, mirror, sync } = await gitVault();
  await sync();
  const lost = filesUnder(mirror).find((name) => name.endsWith(".pack"))!;
  const latest = commit(repository);
  await sync();
  rmSync(join(mirror, lost));
  expect(await sync()).toMatchObject({ status: "changed", detail: expect.stringContaining("objects were missing") });
  expect(clonedHead(mirror)).toBe(latest);
  expect((await sync()).status).toBe("unchanged");
  rmSync(mirror, { recursive: true });
  expect((await sync()).status).toBe("new");
  expect(clonedHead(mirror)).toBe(latest);
});

test("a mirror of the Python url-vault is adopted with its dropped commits, and without its password", async () => {
  const { dir, root, repository, first, origin, url, mirror, sync } = await gitVault();
  const dropped = commit(repository);
  const old = join(root, "http/127.0.0.1/app.git");
  await gitAsync(dir, ["clone", "--mirror", url.replace("//", "//me:hunter2@"), old]);
  git(repository, "reset", "--hard", first);
  const latest = commit(repository);
  await gitAsync(old, ["remote", "update", "--prune"]);
  expect(filesHolding(root, "hunter2")).not.toEqual([]);
  origin.requests.length = 0;
  expect(await sync()).toMatchObject({ action: "update", bytes: 0, exit: 0 });
  expect(origin.requests).toHaveLength(1);
  expect(filesHolding(root, "hunter2")).toEqual([]);
  expect(readdirSync(join(mirror, "refs"))).toEqual([]);
  expect(keptIn(mirror)).toEqual([dropped]);
  expect(clonedHead(mirror)).toBe(latest);
});

test("git's own variables do not lead it to another repository", async () => {
  const { dir, first, mirror, sync } = await gitVault();
  const other = makeRepository(join(dir, "other"));
  const before = filesUnder(other);
  const env = {
    GIT_DIR: `${other}/.git`,
    GIT_OBJECT_DIRECTORY: `${other}/.git/objects`,
    GIT_NAMESPACE: "x",
    EDITOR: "vi",
  };
  expect((await sync({}, env)).status).toBe("new");
  expect(filesUnder(other)).toEqual(before);
  expect(clonedHead(mirror)).toBe(first);
});

test("max_body_size and min_free_disk stop a transfer, and the mirror stays as it was", async () => {
  const { repository, mirror, sync } = await gitVault();
  await sync();
  const before = filesUnder(mirror);
  commit(repository, { large: randomBytes(200_000) });
  expect((await sync({ max_body_size: "100KiB" })).detail).toContain("max_body_size");
  expect((await sync({ min_free_disk: "9000TiB" })).detail).toContain("min_free_disk");
  expect(filesUnder(mirror)).toEqual(before);
});
