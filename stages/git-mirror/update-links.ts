import { hash } from "node:crypto";
import { explain, VaultError } from "../../core/error.ts";
import { parseUrl } from "../../core/url.ts";
import { formatPackedRefs, objectFormatOf, type Refs, readHead, readRefs } from "../../git/refs.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";
import type { Failure } from "../../net/failure.ts";
import type { Links } from "../../vault/mirror-links.ts";
import { findLinks } from "./find-links.ts";
import { OriginError } from "./git-failure.ts";
import type { GitMirrorJob } from "./git-mirror-job.ts";
import type { Origin } from "./origin.ts";
import { pinCommits } from "./pin-commits.ts";

export interface Snapshot {
  refs: Refs;
  head: string | undefined;
  state: string;
}

export interface LinksUpdate {
  job: GitMirrorJob;
  /** An absolute path. */
  mirror: string;
  origin: Origin;
  known: Links | undefined;
  /** The mirror before its update. Absent if it was cloned again, which makes its old state irrelevant. */
  former: Snapshot | undefined;
  repo(): ScratchRepo;
}

export interface UpdatedLinks {
  links: Links | undefined;
  bytes: number;
  /** Whether commits were added to the mirror. */
  changed: boolean;
  notes: string[];
  failure?: Failure;
}

export function snapshotOf(mirror: string): Snapshot {
  const [refs, head] = [readRefs(mirror), readHead(mirror)];
  return { refs, head, state: hash("sha256", `${head}\n${formatPackedRefs(refs)}`) };
}

/** Fetches the commits that are requested by id, and finds the mirror's links. It starts no git if nothing changed. */
export async function updateLinks(update: LinksUpdate): Promise<UpdatedLinks> {
  const { job, mirror, known, former } = update;
  const now = snapshotOf(mirror);
  const isCurrent = former !== undefined && known?.state === now.state;
  const { pinned = [], lacking = [] } = known ?? {};
  const settled = new Set(former ? pinned : []);
  const gitlinks = isCurrent ? job.gitlinks?.filter((id) => !lacking.includes(id)) : job.gitlinks;
  const requested = new Set([...(job.commits ?? []), ...(gitlinks ?? []), ...pinned, ...(isCurrent ? [] : lacking)]);
  const wanted = [...requested].filter((id) => !settled.has(id));
  const updated: UpdatedLinks = { links: known, bytes: 0, changed: false, notes: [] };
  if (isCurrent && wanted.length === 0) return updated;

  const repo = update.repo();
  repo.setFormat(objectFormatOf(now.refs) ?? "sha1");
  repo.setRefs(now.refs);
  repo.borrowFrom(mirror);
  try {
    const { stored, bytes, changed } = await pinCommits(wanted, mirror, now.refs, update.origin, repo);
    Object.assign(updated, { bytes, changed });
    const { refs, head, state } = changed ? snapshotOf(mirror) : now;
    const readTips = former && former.state === known?.state ? [...new Set(former.refs.values())] : [];
    const repository = parseUrl("git", job.url);
    const { notes, ...found } = await findLinks({ repository, refs, head, pins: stored, known, readTips }, repo);

    const notFound = wanted.filter((id) => !stored.includes(id));
    const needed = notFound.filter((id) => job.commits?.includes(id));
    const named = notFound.filter((id) => !needed.includes(id));
    const stillMissing = [...(isCurrent ? lacking : []), ...named].filter((id) => !stored.includes(id));
    const [allPinned, allMissing] = [sortedOrNone([...settled, ...stored]), sortedOrNone(stillMissing)];
    updated.links = { version: 1, state, pinned: allPinned, lacking: allMissing, ...found };
    updated.notes = named.length > 0 ? [`${describeMissing(named)}, which a parent names`, ...notes] : notes;
    if (needed.length > 0) updated.failure = { detail: `${describeMissing(needed)}. Pin one that it has.` };
  } catch (error) {
    // The refs are already updated, so return the failure instead of throwing and losing that result.
    if (error instanceof OriginError) updated.failure = error.failure;
    else if (error instanceof VaultError && error.code === "failed") updated.failure = { detail: explain(error) };
    else throw error;
  }
  return updated;
}

function describeMissing([first, ...others]: string[]): string {
  return `the origin has no commit ${first}${others.length > 0 ? ` (and ${others.length} more are missing)` : ""}`;
}

function sortedOrNone(ids: string[]): string[] | undefined {
  return ids.length > 0 ? [...new Set(ids)].sort() : undefined;
}
