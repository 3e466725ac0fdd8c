import { join } from "node:path";
import { updateFile } from "../../git/files.ts";
import { completeTips, keptRefs, presentTips, type Tips, tipsToKeep } from "../../git/kept-refs.ts";
import { mergeSmallPacks, movePacks } from "../../git/packs.ts";
import { formatPackedRefs, isObjectId, type Refs } from "../../git/refs.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";
import { NO_SUCH_OBJECT, OriginError } from "./git-failure.ts";
import type { Origin } from "./origin.ts";
import { packLooseObjects } from "./update-mirror.ts";

export interface Pinned {
  stored: string[];
  bytes: number;
  /** Whether a ref was added to the mirror for one of them. */
  changed: boolean;
}

/** Fetches missing commits by id, and adds refs that keep them. `repo` must have the mirror's `refs` and objects. */
export async function pinCommits(
  commits: string[],
  mirror: string,
  refs: Refs,
  origin: Origin,
  repo: ScratchRepo,
): Promise<Pinned> {
  // Anything else would reach git as a refspec.
  const ids = commits.filter(isObjectId);
  let complete = await completeCommits(ids, repo);
  const missing = ids.filter((id) => !complete.has(id));
  const bytes = await fetchAvailable(missing, origin);
  if (missing.length > 0) {
    await packLooseObjects(repo, keptRefs((await completeCommits(missing, repo)).keys()));
    repo.setRefs(refs);
    await movePacks(repo, mirror);
    complete = await completeCommits(ids, repo);
  }
  const kept = keptRefs(await tipsToKeep(complete, new Set(refs.values()), repo));
  if (kept.size > 0) {
    await updateFile(join(mirror, "packed-refs"), formatPackedRefs(new Map([...refs, ...kept])));
    await mergeSmallPacks(repo, mirror);
  }
  return { stored: [...complete.keys()], bytes, changed: kept.size > 0 };
}

async function completeCommits(ids: string[], repo: ScratchRepo): Promise<Tips> {
  const present = [...(await presentTips(ids, repo))];
  const commits = present.filter(([id, type]) => ids.includes(id) && (type === "commit" || type === "tag"));
  return completeTips(new Map(commits), repo);
}

/** One id that the origin does not have fails the whole request, so such ids are found by bisection. */
async function fetchAvailable(ids: string[], origin: Origin): Promise<number> {
  if (ids.length === 0) return 0;
  try {
    return await origin.fetch(ids);
  } catch (error) {
    if (!(error instanceof OriginError) || error.failure !== NO_SUCH_OBJECT) throw error;
    if (ids.length === 1) return 0;
    const half = ids.length >> 1;
    return (await fetchAvailable(ids.slice(0, half), origin)) + (await fetchAvailable(ids.slice(half), origin));
  }
}
