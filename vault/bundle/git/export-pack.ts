import { createHash } from "node:crypto";
import { createReadStream, mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { VaultError } from "../../../core/error.ts";
import { hasPlainFile } from "../../git/files.ts";
import { presentTips } from "../../git/kept-refs.ts";
import { hasLooseObjects, listPacks, looksDamaged } from "../../git/packs.ts";
import { isObjectId, type ObjectFormat, objectFormatOf, type Refs } from "../../git/refs.ts";
import { GitExit } from "../../git/run-git.ts";
import { StandIn } from "../../git/stand-in.ts";
import { CHUNK_BYTES } from "../container/pace.ts";
import { openLoan } from "./loan.ts";
import { tipsOf } from "./mirror-state.ts";
import { writePack } from "./pack-files.ts";

export interface PackExport {
  /** An absolute path. The mirror is only read. */
  mirror: string;
  /** From `readMirrorState`. */
  refs: Refs;
  /** What the far side has, each with its whole history. Those that this mirror lacks are passed over. */
  baseTips: readonly string[];
  /** An absolute path for a new folder, such as a staging path. The caller removes it once the pack is copied. */
  scratch: string;
  signal?: AbortSignal;
}

/** The mirror lacks objects or has rotten ones. Other mirrors can still be packed. */
export class DamagedMirror extends VaultError {
  constructor(mirror: string, reason: string) {
    super("failed", `${mirror}: the mirror is damaged (${reason})`, { hint: 'Run "url-vault verify", then sync.' });
  }
}

/**
 * Gives a thin pack of what `refs` lead to beyond the base, or undefined if that is nothing. The file is in `scratch`,
 * or is the mirror's own only pack: so never move or delete it, and hold the tree until it is open.
 */
export async function exportPack(request: PackExport): Promise<{ file: string; size: number } | undefined> {
  const { mirror, refs, scratch, signal } = request;
  const format = objectFormatOf(refs);
  const tips = tipsOf(refs);
  const base = new Set(request.baseTips.filter((id) => isObjectId(id) && id.length === tips[0]?.length));
  if (!format || tips.every((id) => base.has(id))) return undefined;
  if (looksDamaged(mirror)) throw new DamagedMirror(mirror, "objects are missing");
  mkdirSync(scratch, { recursive: true });
  const standIn = new StandIn(join(scratch, "stand-in"), signal);
  const loan = openLoan(mirror);
  try {
    standIn.setFormat(format);
    standIn.borrowFrom(loan.lender);
    const present = await presentTips([...tips, ...base], standIn);
    const lacking = tips.find((id) => !present.has(id));
    if (lacking) throw new DamagedMirror(mirror, `it lacks ${lacking}`);
    const without = [...base].filter((id) => present.has(id));
    const own = without.length === 0 ? await onlyPack(mirror, format, signal) : undefined;
    const file = own ?? join(scratch, "pack");
    if (!own && (await writePack(standIn, file, { tips, without, thin: true, signal })) === 0) return undefined;
    return { file, size: statSync(file).size };
  } catch (error) {
    throw error instanceof GitExit ? new DamagedMirror(mirror, error.message) : error;
  } finally {
    standIn.remove();
    loan.end();
  }
}

/** The pack that holds all of a mirror, if there is one. Its checksum is checked here, or rot would cost a trip. */
async function onlyPack(mirror: string, format: ObjectFormat, signal?: AbortSignal): Promise<string | undefined> {
  const [name, other] = listPacks(mirror);
  const path = `objects/pack/${name}.pack`;
  if (other || hasLooseObjects(mirror) || !hasPlainFile(mirror, path)) return undefined;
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
  if (!hash.digest().equals(Buffer.concat(trailer))) throw new DamagedMirror(mirror, `${name}.pack is rotten`);
  return file;
}
