// Removes corrupt files from a mirror. Readable objects are kept, since the origin may no longer have them.

import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { listDirectory } from "../../git/files.ts";
import { completeTips, presentTips, type Tips } from "../../git/kept-refs.ts";
import { listPacks, writePackList } from "../../git/packs.ts";
import { outputLines, unlessGitFails } from "../../git/run-git.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";
import { type CorruptObjects, findCorruptObjects, isIntactPack } from "../../vault/verify/corrupt-objects.ts";

/**
 * Rebuilds missing or corrupt pack indexes, and returns what is still corrupt. `repo` must not borrow any objects yet.
 */
export async function reindexPacks(mirror: string, repo: ScratchRepo): Promise<CorruptObjects> {
  const { packs, loose } = await findCorruptObjects(mirror, repo);
  const directory = join(mirror, "objects/pack");
  const indexed = listPacks(mirror);
  const all = listDirectory(directory).flatMap(({ name }) => /^(pack-[\da-f]+)\.pack$/.exec(name)?.[1] ?? []);
  const corrupt: string[] = [];
  for (const name of all.filter((other) => packs.includes(other) || !indexed.includes(other))) {
    const index = join(repo.gitDir, `${name}.idx`);
    const made = await unlessGitFails(repo.run(["index-pack", "-o", index, join(directory, `${name}.pack`)]));
    if (made === undefined) corrupt.push(name);
    else renameSync(index, join(directory, `${name}.idx`));
  }
  return { packs: corrupt, loose };
}

/** Copies the mirror's other readable objects into `repo`, which must already have everything from the origin. */
export async function salvageObjects(mirror: string, repo: ScratchRepo): Promise<void> {
  const list = ["cat-file", "--batch-all-objects", "--batch-check=%(objectname)"];
  const fetched = new Set(outputLines(await repo.run(list)));
  repo.borrowFrom(mirror);
  const ids = outputLines((await unlessGitFails(repo.run(list))) ?? "").filter((id) => !fetched.has(id));
  await packReadable(ids, mirror, repo);
}

/** Removes the corrupt files, except the packs in `replaced`: a new pack with the same content gets the same name. */
export async function removeCorruptFiles(
  mirror: string,
  { packs, loose }: CorruptObjects,
  replaced: string[],
): Promise<void> {
  const obsolete = packs.filter((name) => !replaced.includes(name));
  const remaining = listPacks(mirror).filter((name) => !obsolete.includes(name));
  await writePackList(mirror, remaining);
  for (const { name } of listDirectory(join(mirror, "objects/pack"))) {
    const pack = /^(pack-[\da-f]+)\./.exec(name)?.[1];
    if (pack && !remaining.includes(pack)) rmSync(join(mirror, "objects/pack", name));
  }
  for (const path of loose) rmSync(join(mirror, path));
}

/** The complete tips and, for each incomplete one, its nearest complete ancestors. */
export async function completeAncestry(tips: Tips, repo: ScratchRepo): Promise<Tips> {
  const kept: Tips = new Map();
  const seen = new Set(tips.keys());
  for (let next = tips; next.size > 0; ) {
    for (const [id, type] of await completeTips(next, repo)) kept.set(id, type);
    const parents: string[] = [];
    for (const id of [...next.keys()].filter((tip) => !kept.has(tip))) {
      const text = (await unlessGitFails(repo.run(["cat-file", "-p", id])))?.split("\n\n")[0] ?? "";
      for (const [, parent = ""] of text.matchAll(/^(?:parent|object) (\w+)$/gm)) {
        if (!seen.has(parent)) parents.push(parent);
        seen.add(parent);
      }
    }
    next = await presentTips(parents, repo);
  }
  return kept;
}

/** Git stops at the first object that it cannot read, so such objects are found by bisection. */
async function packReadable(ids: string[], mirror: string, repo: ScratchRepo): Promise<void> {
  if (ids.length === 0) return;
  const base = join(repo.objects, "pack/pack");
  const packing = repo.run(["pack-objects", "--no-reuse-object", "--delta-base-offset", base], { input: ids });
  const id = (await unlessGitFails(packing))?.trim();
  if (id !== undefined) {
    // A corrupt index can return the wrong object for an id.
    repo.borrowFrom(undefined);
    const isIntact = await isIntactPack(repo.gitDir, `pack-${id}`, repo);
    repo.borrowFrom(mirror);
    if (isIntact) return;
    for (const extension of ["idx", "pack"]) rmSync(`${base}-${id}.${extension}`);
  }
  // Git reads no object from a truncated pack. Drop those at once, or bisection would try them one by one.
  const types = repo.run(["cat-file", "--batch-check=%(objectname) %(objecttype)"], { input: ids });
  const missing = new Set((await unlessGitFails(types))?.match(/^\w+(?= missing$)/gm));
  const rest = ids.length > 1 ? ids.filter((other) => !missing.has(other)) : [];
  await packReadable(rest.splice(0, rest.length / 2), mirror, repo);
  await packReadable(rest, mirror, repo);
}
