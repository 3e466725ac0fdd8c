import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { expect, test } from "vitest";
import { listPacks, looksDamaged, mergeSmallPacks } from "../../git/packs.ts";
import { readRefs } from "../../git/refs.ts";
import { ScratchRepo } from "../../git/scratch-repo.ts";
import { commit, git, makeRepository } from "../support/git-origin.ts";
import { tempDir, writeFiles } from "../support/temp.ts";

function scratchRepoFor(mirror: string): ScratchRepo {
  const repo = new ScratchRepo(tempDir());
  repo.borrowFrom(mirror);
  repo.setRefs(readRefs(mirror));
  return repo;
}

test("a scratch repository reads a mirror's objects, but not its config, grafts or alternates", async () => {
  const other = makeRepository(tempDir());
  const foreign = commit(other);
  const repository = makeRepository(join(tempDir(), 'odd "name": #1'));
  commit(repository);
  const tip = commit(repository);
  const mirror = join(repository, ".git");
  writeFiles(mirror, { "objects/info/alternates": join(other, ".git/objects") });
  expect(git(mirror, "cat-file", "-t", foreign)).toBe("commit");
  writeFiles(mirror, { config: "[unreadable", "info/grafts": `${tip}\n` });
  const repo = scratchRepoFor(mirror);
  expect(await repo.run(["rev-list", "--count", "main"])).toBe("2\n");
  expect(await repo.run(["cat-file", "--batch-check"], { input: [foreign] })).toBe(`${foreign} missing\n`);
});

test("a git that fails without a message is an error", async () => {
  await expect(new ScratchRepo(tempDir()).run(["config", "--get", "no.such"])).rejects.toThrow("git config");
});

test("many small packs are merged with every object, and the large one stays as it is", async () => {
  const repository = makeRepository(tempDir());
  const mirror = join(repository, ".git");
  const addPack = (files?: Record<string, Buffer>) => {
    const id = commit(repository, files);
    git(repository, "repack", "-d");
    return id;
  };
  const first = addPack({ large: randomBytes(100_000) });
  const [large] = listPacks(mirror);
  const ids = Array.from({ length: 20 }, () => addPack());
  git(repository, "reset", "--hard", first);
  await mergeSmallPacks(scratchRepoFor(mirror), mirror);
  expect(listPacks(mirror)).toHaveLength(2);
  expect(listPacks(mirror)).toContain(large);
  expect(looksDamaged(mirror)).toBe(false);
  expect(git(mirror, "rev-list", "--objects", "--count", ids.at(-1)!)).toBe("63");
});
