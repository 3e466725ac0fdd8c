import { renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { flush } from "../core/flush.ts";
import { listDirectory, readPlainFile, statIfThere, updateFile } from "./files.ts";
import type { ScratchRepo } from "./scratch-repo.ts";

/** Each update adds a pack, and git searches them one by one. */
const MAX_PACKS = 20;

/** The names, without extension, of the packs in a repository that have their index. */
export function listPacks(gitDir: string): string[] {
  const files = new Set(listDirectory(join(gitDir, "objects/pack")).map((item) => item.name));
  const names = [...files].flatMap((file) => /^(pack-[\da-f]+)\.pack$/.exec(file)?.[1] ?? []);
  return names.filter((name) => files.has(`${name}.idx`)).sort();
}

export function hasLooseObjects(gitDir: string): boolean {
  return listDirectory(join(gitDir, "objects")).some((item) => /^[\da-f]{2}$/.test(item.name));
}

/** Whether objects seem to be missing from a mirror that has refs. It looks only at file names. */
export function looksDamaged(mirror: string): boolean {
  const packs = listPacks(mirror);
  const listed = readPlainFile(join(mirror, "objects/info/packs"))?.match(/pack-[\da-f]+/g) ?? [];
  if (listed.some((name) => !packs.includes(name)) || statIfThere(join(mirror, "shallow"))) return true;
  return packs.length === 0 && !hasLooseObjects(mirror);
}

/**
 * Moves a scratch repository's packs, which git has flushed, into a mirror and flushes the folder. Returns their names.
 */
export async function movePacks(repo: ScratchRepo, mirror: string): Promise<string[]> {
  const names = listPacks(repo.gitDir);
  // A reader finds a pack by its index, so that comes last.
  for (const file of names.flatMap((name) => [`${name}.pack`, `${name}.idx`])) {
    renameSync(join(repo.objects, "pack", file), join(mirror, "objects/pack", file));
  }
  if (names.length > 0) await flush(mirror, [join(mirror, "objects/pack")]);
  return names;
}

/** Writes the pack list for dumb HTTP clients. `looksDamaged` also uses it to notice a missing pack. */
export async function writePackList(mirror: string, names = listPacks(mirror), tempFolder?: string): Promise<void> {
  await updateFile(join(mirror, "objects/info/packs"), formatPackList(names), tempFolder);
}

export function formatPackList(names: string[]): string {
  return `${names.map((name) => `P ${name}.pack\n`).join("")}\n`;
}

/**
 * Merges the small packs when there are too many, keeping every object. A pack that is larger than all smaller ones
 * together is left alone, so that it does not have to be transferred again.
 */
export async function mergeSmallPacks(repo: ScratchRepo, mirror: string): Promise<void> {
  const directory = join(mirror, "objects/pack");
  const packs = listPacks(mirror).map((name) => ({ name, size: statSync(join(directory, `${name}.pack`)).size }));
  if (packs.length <= MAX_PACKS) return;
  packs.sort((a, b) => b.size - a.size);
  const sizeFrom = (start: number) => packs.slice(start).reduce((sum, { size }) => sum + size, 0);
  const large = packs.findIndex(({ size }, index) => index >= MAX_PACKS / 2 || size <= sizeFrom(index + 1));
  const small = packs.slice(large).map(({ name }) => name);
  await repo.run(["pack-objects", "--stdin-packs", "--delta-base-offset", join(repo.objects, "pack/pack")], {
    input: small.map((name) => `${name}.pack`),
  });
  const merged = await movePacks(repo, mirror);
  const obsolete = small.filter((name) => !merged.includes(name));
  const remaining = listPacks(mirror).filter((name) => !obsolete.includes(name));
  await writePackList(mirror, remaining);
  for (const name of obsolete) {
    for (const extension of ["idx", "pack", "bitmap", "rev", "mtimes", "keep"]) {
      rmSync(join(directory, `${name}.${extension}`), { force: true });
    }
  }
}
