import { createHash } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { join } from "node:path";
import { VaultError } from "../../../core/error.ts";
import { makeFolder } from "../../../core/make-folder.ts";
import { hasPlainFile } from "../../../git/files.ts";
import { presentTips } from "../../../git/kept-refs.ts";
import { hasLooseObjects, listPacks, looksDamaged } from "../../../git/packs.ts";
import { isObjectId, type ObjectFormat, objectFormatOf, type Refs } from "../../../git/refs.ts";
import { GitExit } from "../../../git/run-git.ts";
import { ScratchRepo } from "../../../git/scratch-repo.ts";
import { CHUNK_BYTES } from "../container/streaming.ts";
import { tipsOf } from "./mirror-state.ts";
import { openObjectSource } from "./object-source.ts";
import { indexPack, writePack } from "./pack-files.ts";

export interface PackExport {
  /** An absolute path. The mirror is only read. */
  mirror: string;
  /** From `readMirrorState`. */
  refs: Refs;
  /** The tips that the offline side has with complete history. Any that this mirror does not have are ignored. */
  baseTips: readonly string[];
  /** An absolute path for a new folder, such as a staging path. The caller removes it once the pack is copied. */
  scratch: string;
  signal?: AbortSignal;
}

/** The mirror has missing or corrupt objects. Other mirrors can still be packed. */
export class DamagedMirror extends VaultError {
  constructor(mirror: string, reason: string) {
    super("failed", `${mirror}: the mirror is damaged (${reason})`, { hint: 'Run "url-vault verify", then sync.' });
  }
}

/**
 * Returns a thin pack of the objects that `refs` reach and the base does not, or undefined if there are none. The file
 * is either in `scratch` or is the mirror's only pack. So never move or delete it, and keep the tree locked until it is
 * open.
 */
export async function exportPack(request: PackExport): Promise<{ file: string; size: number } | undefined> {
  const { mirror, refs, scratch, signal } = request;
  const format = objectFormatOf(refs);
  const tips = tipsOf(refs);
  const base = new Set(request.baseTips.filter((id) => isObjectId(id) && id.length === tips[0]?.length));
  if (!format || tips.every((id) => base.has(id))) return undefined;
  if (looksDamaged(mirror)) throw new DamagedMirror(mirror, "objects are missing");
  makeFolder(scratch);
  const repo = new ScratchRepo(join(scratch, "repo"), signal);
  const source = openObjectSource(mirror);
  try {
    repo.setFormat(format);
    repo.borrowFrom(source.borrowPath);
    const present = await presentTips([...tips, ...base], repo);
    const missing = tips.find((id) => !present.has(id));
    if (missing) throw new DamagedMirror(mirror, `object ${missing} is missing`);
    const without = [...base].filter((id) => present.has(id));
    // Git copies packed objects without checking them, and corruption that is only found on the offline side costs a
    // trip.
    const isFull = without.length === 0;
    const packs = isFull ? listPacks(mirror).map((name) => `objects/pack/${name}.pack`) : [];
    for (const pack of packs) await checkPack(mirror, pack, format, signal);
    const own = packs.length === 1 && !hasLooseObjects(mirror) ? packs[0] : undefined;
    const file = own ? join(mirror, own) : join(scratch, "pack");
    if (!own && (await writePack(repo, file, { tips, without, thin: true, signal })) === 0) return undefined;
    if (!isFull && !(await indexPack(repo, file, signal))) throw new DamagedMirror(mirror, "objects are missing");
    return { file, size: statSync(file).size };
  } catch (error) {
    throw error instanceof GitExit ? new DamagedMirror(mirror, error.message) : error;
  } finally {
    repo.remove();
    source.close();
  }
}

/** Checks a pack against its trailing checksum, which is much faster than having git unpack each object. */
async function checkPack(mirror: string, path: string, format: ObjectFormat, signal?: AbortSignal): Promise<void> {
  if (!hasPlainFile(mirror, path)) throw new DamagedMirror(mirror, `${path} is not a plain file`);
  const file = join(mirror, path);
  const trailerStart = statSync(file).size - (format === "sha1" ? 20 : 32);
  const hash = createHash(format);
  const trailer: Buffer[] = [];
  let at = 0;
  for await (const chunk of createReadStream(file, { highWaterMark: CHUNK_BYTES }) as AsyncIterable<Buffer>) {
    signal?.throwIfAborted();
    const count = Math.max(0, trailerStart - at);
    hash.update(chunk.subarray(0, count));
    if (count < chunk.length) trailer.push(chunk.subarray(count));
    at += chunk.length;
  }
  if (!hash.digest().equals(Buffer.concat(trailer))) throw new DamagedMirror(mirror, `${path} is corrupt`);
}
