import { createHash } from "node:crypto";
import { accessSync, constants, createReadStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createInflate } from "node:zlib";
import { errorCode } from "../../core/error.ts";
import { hasPlainFile, listDirectory } from "../../git/files.ts";
import { listPacks } from "../../git/packs.ts";
import { isObjectId } from "../../git/refs.ts";
import { unlessGitFails } from "../../git/run-git.ts";
import type { StandIn } from "../../git/stand-in.ts";

export interface RottenObjects {
  /** Names, as `listPacks` gives them. */
  packs: string[];
  /** Paths in the mirror. */
  loose: string[];
}

/**
 * The files of a mirror whose objects are not what their names say. The stand-in must have the mirror's format, and
 * borrow nothing. `git fsck` would not do: it also condemns the odd commits that many old histories really have.
 */
export async function findRottenObjects(mirror: string, standIn: StandIn): Promise<RottenObjects> {
  const rotten: RottenObjects = { packs: [], loose: [] };
  for (const name of listPacks(mirror)) if (!(await isSoundPack(mirror, name, standIn))) rotten.packs.push(name);
  for (const { name: folder } of listDirectory(join(mirror, "objects"))) {
    for (const entry of folder.length === 2 ? listDirectory(join(mirror, "objects", folder)) : []) {
      const [id, path] = [folder + entry.name, `objects/${folder}/${entry.name}`];
      if (entry.isFile() && isObjectId(id) && !(await isSoundObject(join(mirror, path), id))) rotten.loose.push(path);
    }
  }
  return rotten;
}

/** Checks the checksums of a pack and its index, and hashes every object. */
export async function isSoundPack(gitDir: string, name: string, standIn: StandIn): Promise<boolean> {
  for (const file of [`objects/pack/${name}.pack`, `objects/pack/${name}.idx`]) {
    if (!hasPlainFile(gitDir, file)) return false;
    // Git ends alike for a file that it may not read.
    accessSync(join(gitDir, file), constants.R_OK);
  }
  const verifying = standIn.run(["index-pack", "--verify", join(gitDir, `objects/pack/${name}.pack`)]);
  return (await unlessGitFails(verifying)) !== undefined;
}

async function isSoundObject(file: string, id: string): Promise<boolean> {
  const hash = createHash(id.length === 64 ? "sha256" : "sha1");
  try {
    await pipeline(createReadStream(file), createInflate(), hash);
    return hash.digest("hex") === id;
  } catch (error) {
    if (/^Z_|^EIO$/.test(errorCode(error) ?? "")) return false;
    throw error;
  }
}
