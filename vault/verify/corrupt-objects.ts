import { createHash } from "node:crypto";
import { accessSync, constants, createReadStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createDecompressor, isInvalidData } from "../../core/decompress/zlib.ts";
import { errorCode } from "../../core/error.ts";
import { hasPlainFile, listDirectory } from "../../git/files.ts";
import { listPacks } from "../../git/packs.ts";
import { isObjectId } from "../../git/refs.ts";
import { unlessGitFails } from "../../git/run-git.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";

export interface CorruptObjects {
  /** Names, as `listPacks` gives them. */
  packs: string[];
  /** Paths in the mirror. */
  loose: string[];
}

/**
 * Finds the files of a mirror whose objects do not match their ids. `repo` must have the mirror's object format, and
 * must borrow no objects. `git fsck` is not used, because it also rejects the malformed commits in many old histories.
 */
export async function findCorruptObjects(mirror: string, repo: ScratchRepo): Promise<CorruptObjects> {
  const corrupt: CorruptObjects = { packs: [], loose: [] };
  for (const name of listPacks(mirror)) if (!(await isIntactPack(mirror, name, repo))) corrupt.packs.push(name);
  for (const { name: folder } of listDirectory(join(mirror, "objects"))) {
    for (const item of folder.length === 2 ? listDirectory(join(mirror, "objects", folder)) : []) {
      const [id, path] = [folder + item.name, `objects/${folder}/${item.name}`];
      if (item.isFile() && isObjectId(id) && !(await isIntactObject(join(mirror, path), id))) corrupt.loose.push(path);
    }
  }
  return corrupt;
}

/** Checks the checksums of a pack and its index, and hashes every object. */
export async function isIntactPack(gitDir: string, name: string, repo: ScratchRepo): Promise<boolean> {
  for (const file of [`objects/pack/${name}.pack`, `objects/pack/${name}.idx`]) {
    if (!hasPlainFile(gitDir, file)) return false;
    // Git fails in the same way for an unreadable file, so check that first.
    accessSync(join(gitDir, file), constants.R_OK);
  }
  const verifying = repo.run(["index-pack", "--verify", join(gitDir, `objects/pack/${name}.pack`)]);
  return (await unlessGitFails(verifying)) !== undefined;
}

async function isIntactObject(file: string, id: string): Promise<boolean> {
  const hash = createHash(id.length === 64 ? "sha256" : "sha1");
  try {
    await pipeline(createReadStream(file), createDecompressor("deflate"), hash);
    return hash.digest("hex") === id;
  } catch (error) {
    if (isInvalidData(error) || errorCode(error) === "EIO") return false;
    throw error;
  }
}
