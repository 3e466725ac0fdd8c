import { join } from "node:path";
import { VaultError } from "../../../core/error.ts";
import {
  completeTips,
  danglingTips,
  haveCompleteHistory,
  keptRefs,
  presentTips,
  type Tips,
  tipsToKeep,
} from "../../../git/kept-refs.ts";
import { looksDamaged } from "../../../git/packs.ts";
import type { Refs } from "../../../git/refs.ts";
import { GitExit } from "../../../git/run-git.ts";
import type { ScratchRepo } from "../../../git/scratch-repo.ts";
import { tipsOf } from "./mirror-state.ts";
import { indexPack, writePack } from "./pack-files.ts";

export interface ObjectImport {
  repo: ScratchRepo;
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
  const { repo, packs, existing, signal } = request;
  const tips = tipsOf(request.refs);
  // Try without the existing mirror first, because git would prefer its copy of an object even if that is corrupt.
  const thin: string[] = [];
  for (const pack of packs) if (!(await indexPack(repo, pack, signal))) thin.push(pack);
  if ((!existing || thin.length < packs.length) && (await haveCompleteHistory(tips, repo))) {
    return {
      kept: existing ? await keep(await salvage(request, existing), request) : new Map(),
      isSelfContained: true,
    };
  }
  if (!existing) throw missingBase(request);

  repo.borrowFrom(existing.borrowPath);
  for (const pack of thin) if (!(await indexPack(repo, pack, signal))) throw missingBase(request);
  let former = await presentTips(existing.tips, repo);
  if (former.size < existing.tips.length || looksDamaged(existing.mirror)) former = await completeTips(former, repo);
  // The check stops at these refs, so its time depends only on the size of the change.
  repo.setRefs(keptRefs(former.keys()));
  if (!(await haveCompleteHistory(tips, repo))) throw missingBase(request);
  return { kept: await keep(former, request), isSelfContained: false };
}

async function keep(former: Tips, { refs, repo }: ObjectImport): Promise<Refs> {
  return keptRefs(await tipsToKeep(former, new Set(refs.values()), repo));
}

/**
 * Copies the intact objects that only the existing mirror has into the scratch repository. Returns the complete tips.
 */
async function salvage(request: ObjectImport, existing: NonNullable<ObjectImport["existing"]>): Promise<Tips> {
  const { repo, refs, signal } = request;
  const without = tipsOf(refs);
  const file = join(repo.gitDir, "salvaged");
  const copy = async (tips: string[]): Promise<void> => {
    if (tips.length === 0) return;
    try {
      repo.borrowFrom(existing.borrowPath);
      const count = await writePack(repo, file, { tips, without, thin: false, signal });
      repo.borrowFrom(undefined);
      if (count > 0) await indexPack(repo, file, signal);
    } catch (error) {
      if (!(error instanceof GitExit)) throw error;
      if (tips.length === 1) return;
      await copy(tips.slice(0, tips.length >> 1));
      await copy(tips.slice(tips.length >> 1));
    }
  };
  repo.setRefs(refs);
  repo.borrowFrom(existing.borrowPath);
  const current = new Set(without);
  const former = [...new Set([...existing.tips, ...(await danglingTips(repo)).keys()])].filter(
    (id) => !current.has(id),
  );
  await copy(former);
  repo.borrowFrom(undefined);
  return completeTips(await presentTips(former, repo), repo);
}

function missingBase({ url, existing }: ObjectImport): VaultError {
  const missing = existing
    ? "objects that are missing from this tree's mirror"
    : "a mirror that this tree does not have";
  return new VaultError("input", `${url}: the bundle builds on ${missing}`, {
    hint: 'Unpack the earlier bundle first, or run "url-vault verify" here and pack again from a new receipt.',
  });
}
