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
  /** The mirror before its update. Absent if it was made anew, so that what it held says nothing. */
  former: Snapshot | undefined;
  repo(): ScratchRepo;
}

export interface UpdatedLinks {
  links: Links | undefined;
  bytes: number;
  /** Whether the mirror has got more commits. */
  changed: boolean;
  notes: string[];
  failure?: Failure;
}

export function snapshotOf(mirror: string): Snapshot {
  const [refs, head] = [readRefs(mirror), readHead(mirror)];
  return { refs, head, state: hash("sha256", `${head}\n${formatPackedRefs(refs)}`) };
}

/** Brings the commits that are asked for by id, and learns what the mirror links to. With no news, it starts no git. */
export async function updateLinks(update: LinksUpdate): Promise<UpdatedLinks> {
  const { job, mirror, known, former } = update;
  const now = snapshotOf(mirror);
  const isCurrent = former !== undefined && known?.state === now.state;
  const { pinned = [], lacking = [] } = known ?? {};
  const settled = new Set(former ? pinned : []);
  const gitlinks = isCurrent ? job.gitlinks?.filter((id) => !lacking.includes(id)) : job.gitlinks;
  const asked = new Set([...(job.commits ?? []), ...(gitlinks ?? []), ...pinned, ...(isCurrent ? [] : lacking)]);
  const wanted = [...asked].filter((id) => !settled.has(id));
  const updated: UpdatedLinks = { links: known, bytes: 0, changed: false, notes: [] };
  if (isCurrent && wanted.length === 0) return updated;

  const repo = update.repo();
  repo.setFormat(objectFormatOf(now.refs) ?? "sha1");
  repo.setRefs(now.refs);
  repo.borrowFrom(mirror);
  try {
    const { held, bytes, changed } = await pinCommits(wanted, mirror, now.refs, update.origin, repo);
    Object.assign(updated, { bytes, changed });
    const { refs, head, state } = changed ? snapshotOf(mirror) : now;
    const readTips = former && former.state === known?.state ? [...new Set(former.refs.values())] : [];
    const repository = parseUrl("git", job.url);
    const { notes, ...found } = await findLinks({ repository, refs, head, pins: held, known, readTips }, repo);

    const lost = wanted.filter((id) => !held.includes(id));
    const needed = lost.filter((id) => job.commits?.includes(id));
    const named = lost.filter((id) => !needed.includes(id));
    const stillLacking = [...(isCurrent ? lacking : []), ...named].filter((id) => !held.includes(id));
    const [allPinned, allLacking] = [sortedOrNone([...settled, ...held]), sortedOrNone(stillLacking)];
    updated.links = { version: 1, state, pinned: allPinned, lacking: allLacking, ...found };
    updated.notes = named.length > 0 ? [`${lacks(named)}, which a parent names`, ...notes] : notes;
    if (needed.length > 0) updated.failure = { detail: `${lacks(needed)}. Pin one that it has.` };
  } catch (error) {
    // The refs are up to date by now, and that must not be lost.
    if (error instanceof OriginError) updated.failure = error.failure;
    else if (error instanceof VaultError && error.code === "failed") updated.failure = { detail: explain(error) };
    else throw error;
  }
  return updated;
}

function lacks([first, ...others]: string[]): string {
  return `the origin has no commit ${first}${others.length > 0 ? ` and lacks ${others.length} more` : ""}`;
}

function sortedOrNone(ids: string[]): string[] | undefined {
  return ids.length > 0 ? [...new Set(ids)].sort() : undefined;
}
