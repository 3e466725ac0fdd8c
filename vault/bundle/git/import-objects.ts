import { join } from "node:path";
import { VaultError } from "../../../core/error.ts";
import { danglingTips, keptRefs, presentTips, type Tips, tipsToKeep, wholeTips } from "../../../git/kept-refs.ts";
import { looksDamaged } from "../../../git/packs.ts";
import type { Refs } from "../../../git/refs.ts";
import { GitExit } from "../../../git/run-git.ts";
import type { StandIn } from "../../../git/stand-in.ts";
import { tipsOf } from "./mirror-state.ts";
import { indexPack, writePack } from "./pack-files.ts";

export interface ObjectImport {
  standIn: StandIn;
  url: string;
  packs: readonly string[];
  refs: Refs;
  /** The mirror that the tree has: its path, the lender of its objects, and its tips. */
  far: { mirror: string; lender: string; tips: string[] } | undefined;
  signal: AbortSignal | undefined;
}

export interface ImportedObjects {
  /** Refs for what only the far mirror held. */
  kept: Refs;
  /** The stand-in's own packs hold everything, so the far mirror's objects, sound or rotten, can go. */
  standsAlone: boolean;
}

/** Brings packs into a stand-in, and throws unless every ref is then whole. */
export async function importObjects(request: ObjectImport): Promise<ImportedObjects> {
  const { standIn, packs, far, signal } = request;
  const tips = tipsOf(request.refs);
  // First without the far mirror: git would take its rotten copy of an object for the object.
  const thin: string[] = [];
  for (const pack of packs) if (!(await indexPack(standIn, pack, signal))) thin.push(pack);
  if ((!far || thin.length < packs.length) && (await areWhole(tips, standIn))) {
    return { kept: far ? await keep(await salvage(request, far), request) : new Map(), standsAlone: true };
  }
  if (!far) throw missingBase(request);

  standIn.borrowFrom(far.lender);
  for (const pack of thin) if (!(await indexPack(standIn, pack, signal))) throw missingBase(request);
  let former = await presentTips(far.tips, standIn);
  if (former.size < far.tips.length || looksDamaged(far.mirror)) former = await wholeTips(former, standIn);
  // The check stops at these, so it takes as long as the change is large.
  standIn.setRefs(keptRefs(former.keys()));
  if (!(await areWhole(tips, standIn))) throw missingBase(request);
  return { kept: await keep(former, request), standsAlone: false };
}

async function areWhole(ids: string[], standIn: StandIn): Promise<boolean> {
  if (ids.length === 0) return true;
  try {
    await standIn.run(["rev-list", "--objects", "--quiet", "--stdin", "--not", "--all"], { input: ids });
    return true;
  } catch (error) {
    if (error instanceof GitExit) return false;
    throw error;
  }
}

async function keep(former: Tips, { refs, standIn }: ObjectImport): Promise<Refs> {
  return keptRefs(await tipsToKeep(former, new Set(refs.values()), standIn));
}

/** Copies into the stand-in what only the far mirror holds, as far as it is sound. Returns the tips that are whole. */
async function salvage(request: ObjectImport, far: NonNullable<ObjectImport["far"]>): Promise<Tips> {
  const { standIn, refs, signal } = request;
  const without = tipsOf(refs);
  const file = join(standIn.gitDir, "salvaged");
  const copy = async (tips: string[]): Promise<void> => {
    if (tips.length === 0) return;
    try {
      standIn.borrowFrom(far.lender);
      const count = await writePack(standIn, file, { tips, without, thin: false, signal });
      standIn.borrowFrom(undefined);
      if (count > 0) await indexPack(standIn, file, signal);
    } catch (error) {
      if (!(error instanceof GitExit)) throw error;
      if (tips.length === 1) return;
      await copy(tips.slice(0, tips.length >> 1));
      await copy(tips.slice(tips.length >> 1));
    }
  };
  standIn.setRefs(refs);
  standIn.borrowFrom(far.lender);
  const current = new Set(without);
  const former = [...new Set([...far.tips, ...(await danglingTips(standIn)).keys()])].filter((id) => !current.has(id));
  await copy(former);
  standIn.borrowFrom(undefined);
  return wholeTips(await presentTips(former, standIn), standIn);
}

function missingBase({ url, far }: ObjectImport): VaultError {
  const lack = far ? "objects that this tree's mirror lacks" : "a mirror that this tree does not have";
  return new VaultError("input", `${url}: the bundle builds on ${lack}`, {
    hint: 'Unpack the earlier bundle first, or run "url-vault verify" here and pack again from a new receipt.',
  });
}
