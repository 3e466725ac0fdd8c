import { join } from "node:path";
import { VaultError } from "../../../core/error.ts";
import { danglingTips, keptRefs, presentTips, type Tips, tipsToKeep, wholeTips } from "../../../git/kept-refs.ts";
import { looksDamaged } from "../../../git/packs.ts";
import type { Refs } from "../../../git/refs.ts";
import { GitExit } from "../../../git/run-git.ts";
import type { StandIn } from "../../../git/scratch-repo.ts";
import { tipsOf } from "./mirror-state.ts";
import { indexPack, writePack } from "./pack-files.ts";

export interface ObjectImport {
  standIn: StandIn;
  url: string;
  packs: readonly string[];
  refs: Refs;
  /** The mirror that the tree already has: its path, the path to borrow its objects from, and its tips. */
  existing: { mirror: string; borrowPath: string; tips: string[] } | undefined;
  signal: AbortSignal | undefined;
}

export interface ImportedObjects {
  /** Refs for the commits that only the existing mirror has. */
  kept: Refs;
  /** The scratch repository's packs contain everything, so the existing mirror's objects can be removed. */
  isSelfContained: boolean;
}

/** Imports packs into a scratch repository. Throws unless every ref then has its complete history. */
export async function importObjects(request: ObjectImport): Promise<ImportedObjects> {
  const { standIn, packs, existing, signal } = request;
  const tips = tipsOf(request.refs);
  // Try without the existing mirror first, because git would prefer its copy of an object even if that is corrupt.
  const thin: string[] = [];
  for (const pack of packs) if (!(await indexPack(standIn, pack, signal))) thin.push(pack);
  if ((!existing || thin.length < packs.length) && (await areComplete(tips, standIn))) {
    return {
      kept: existing ? await keep(await salvage(request, existing), request) : new Map(),
      isSelfContained: true,
    };
  }
  if (!existing) throw missingBase(request);

  standIn.borrowFrom(existing.borrowPath);
  for (const pack of thin) if (!(await indexPack(standIn, pack, signal))) throw missingBase(request);
  let former = await presentTips(existing.tips, standIn);
  if (former.size < existing.tips.length || looksDamaged(existing.mirror)) former = await wholeTips(former, standIn);
  // The check stops at these refs, so its time depends only on the size of the change.
  standIn.setRefs(keptRefs(former.keys()));
  if (!(await areComplete(tips, standIn))) throw missingBase(request);
  return { kept: await keep(former, request), isSelfContained: false };
}

async function areComplete(ids: string[], standIn: StandIn): Promise<boolean> {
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

/**
 * Copies the intact objects that only the existing mirror has into the scratch repository. Returns the complete tips.
 */
async function salvage(request: ObjectImport, existing: NonNullable<ObjectImport["existing"]>): Promise<Tips> {
  const { standIn, refs, signal } = request;
  const without = tipsOf(refs);
  const file = join(standIn.gitDir, "salvaged");
  const copy = async (tips: string[]): Promise<void> => {
    if (tips.length === 0) return;
    try {
      standIn.borrowFrom(existing.borrowPath);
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
  standIn.borrowFrom(existing.borrowPath);
  const current = new Set(without);
  const former = [...new Set([...existing.tips, ...(await danglingTips(standIn)).keys()])].filter(
    (id) => !current.has(id),
  );
  await copy(former);
  standIn.borrowFrom(undefined);
  return wholeTips(await presentTips(former, standIn), standIn);
}

function missingBase({ url, existing }: ObjectImport): VaultError {
  const missing = existing
    ? "objects that are missing from this tree's mirror"
    : "a mirror that this tree does not have";
  return new VaultError("input", `${url}: the bundle builds on ${missing}`, {
    hint: 'Unpack the earlier bundle first, or run "url-vault verify" here and pack again from a new receipt.',
  });
}
