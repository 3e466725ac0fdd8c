// The submodules and LFS objects of a mirror, as jobs. A repository's files named them, so invariant 6 applies.

import { parseUrl } from "../../core/url.ts";
import { lfsUrl } from "../../git/lfs-url.ts";
import { isSameService } from "../../net/credentials.ts";
import { keyOf } from "../../vault/layout.ts";
import { type Links, linksOf, type Submodule } from "../../vault/mirror-links.ts";
import { mergeSources } from "../../vault/record.ts";
import type { Tree } from "../../vault/tree.ts";
import type { FetchJob } from "../fetch/fetch-job.ts";
import { fetchJob } from "../fetch/fetch-job.ts";
import type { Requester } from "../job.ts";
import type { StageSettings } from "../settings.ts";
import type { GitMirrorJob } from "./git-mirror-job.ts";
import { mirrorJob } from "./git-mirror-job.ts";
import { isHttp, overHttp, parseRepository } from "./link-urls.ts";

export type LinkedJob = FetchJob | GitMirrorJob;
export type LinkSettings = Pick<StageSettings, "git" | "listedRemotes">;

interface LinkContext {
  tree: Tree;
  settings: LinkSettings;
}

/** A server could generate an endless chain of submodules. */
const MAX_DEPTH = 20;

/**
 * The jobs for a mirror's submodules, and for its LFS objects that are missing from the tree. `notes` are for the user.
 */
export function linkedJobs(
  parent: GitMirrorJob,
  links: Links | undefined,
  { tree, settings }: LinkContext,
): { jobs: LinkedJob[]; notes: string[] } {
  const { submodules = true, lfs = true } = switchesOf(parent, settings);
  const wanted = (submodules && links?.submodules) || [];
  const isTooDeep = wanted.length > 0 && (parent.depth ?? 0) >= MAX_DEPTH;
  const mirrors = isTooDeep ? [] : wanted.flatMap((item) => submoduleJob(parent, item, { tree, settings }) ?? []);
  const objects = lfs ? lfsJobs(parent, links).filter((job) => !isStoredFor(job, tree)) : [];
  return { jobs: [...mirrors, ...objects], notes: isTooDeep ? [`submodules are followed only ${MAX_DEPTH} deep`] : [] };
}

export function switchesOf({ submodules, lfs }: GitMirrorJob, { git }: LinkSettings) {
  return { submodules: submodules ?? git?.submodules, lfs: lfs ?? git?.lfs };
}

export function lfsJobs(parent: GitMirrorJob, links: Links | undefined): FetchJob[] {
  return Object.entries(links?.lfs ?? {}).flatMap(([endpoint, sizes]) =>
    Object.entries(sizes).flatMap(([oid, size]) => {
      const url = lfsUrl(endpoint, oid, size);
      return url ? [{ ...fetchJob(url, requesterFor(parent)), ...accessTo(url, parent) }] : [];
    }),
  );
}

/** An ssh or git URL is tried over https, unless the operator has listed that very repository. */
export function submoduleJob(
  parent: GitMirrorJob,
  { url, commits, optional }: Submodule,
  { tree, settings }: LinkContext,
): GitMirrorJob | undefined {
  const written = parseRepository(url)?.url;
  if (!written) return undefined;
  const listed = settings.listedRemotes?.[keyOf("git", written)];
  const target = parseUrl("git", listed ?? overHttp(written, parseUrl("git", parent.url).url).href);
  const job = mirrorJob(target, { ...requesterFor(parent), trusted: listed !== undefined }, parent.excludeRefs);
  // A job with no new commits merges with the same job from another parent, which stops circular submodules from
  // looping.
  const { pinned = [], lacking = [] } = linksOf(tree.record(job.key)) ?? {};
  const settled = new Set([...pinned, ...lacking]);
  const gitlinks = commits.filter((id) => !settled.has(id)).sort();
  // A listed repository uses the settings of its own entry.
  const { submodules, lfs } = job.trusted ? job : parent;
  return {
    ...job,
    ...accessTo(target.url, parent),
    gitlinks: gitlinks.length > 0 ? gitlinks : undefined,
    optional: optional || parent.optional,
    depth: (parent.depth ?? 0) + 1,
    submodules,
    lfs,
  };
}

function requesterFor({ askedBy, sources }: GitMirrorJob): Requester {
  // With the source `miss`, they would keep being refreshed long after their parent was removed.
  const inherited = sources.map((source) => (source === "miss" ? "dependency" : source));
  return { askedBy, sources: mergeSources(inherited), trusted: false };
}

/** Invariant 7: a listed repository's credentials are sent to its own service, and nowhere else. */
function accessTo(url: URL, parent: GitMirrorJob): Pick<LinkedJob, "listedSite" | "userinfo"> {
  const home = parseUrl("git", parent.url).url;
  return {
    listedSite: parent.trusted ? home.href : parent.listedSite,
    userinfo: isHttp(home) && isSameService(home, url) ? parent.userinfo : undefined,
  };
}

function isStoredFor({ key, sources }: FetchJob, tree: Tree): boolean {
  const record = tree.record(key);
  if (record?.kind !== "body" || record.damaged) return false;
  return (
    sources.every((source) => record.sources.includes(source)) && record.bodies.every((body) => tree.hasBodyFile(body))
  );
}
