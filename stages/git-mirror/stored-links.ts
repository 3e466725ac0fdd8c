// Follows a mirror's links as a sync would, but only through the records. It starts no git and makes no request.

import { keyOf } from "../../vault/layout.ts";
import { linksOf } from "../../vault/mirror-links.ts";
import type { Tree } from "../../vault/tree.ts";
import type { GitSwitches } from "./git-mirror-job.ts";
import { mirrorJob } from "./git-mirror-job.ts";
import { type LinkedJob, type LinkSettings, lfsJobs, submoduleJob, switchesOf } from "./linked-jobs.ts";

export interface StoredLinks {
  /** The keys of the repository's submodules and LFS objects, at any depth. */
  keys: string[];
  /** Whether each one that a checkout needs is stored, or is known to be absent at the origin. */
  isComplete: boolean;
}

export function storedLinks(tree: Tree, repository: URL, entry: GitSwitches, settings: LinkSettings): StoredLinks {
  if (!linksOf(tree.record(keyOf("git", repository)))) return { keys: [], isComplete: true };
  const requester = { askedBy: "", sources: [], trusted: true };
  const first = mirrorJob({ url: repository, href: repository.href }, requester, []);
  const jobs = new Map<string, LinkedJob>([[first.key, { ...first, submodules: entry.submodules, lfs: entry.lfs }]]);
  let isComplete = true;
  for (const job of jobs.values()) {
    if (job.stage !== "git-mirror") continue;
    const links = linksOf(tree.record(job.key));
    const { submodules = true, lfs = true } = switchesOf(job, settings);
    const wanted = (submodules && links?.submodules) || [];
    const mirrors = wanted.flatMap((submodule) => submoduleJob(job, submodule, { tree, settings }) ?? []);
    for (const next of [...mirrors, ...(lfs ? lfsJobs(job, links) : [])]) {
      isComplete &&= job.optional || next.optional || isSatisfied(next, tree);
      if (!jobs.has(next.key)) jobs.set(next.key, next);
    }
  }
  return { keys: [...jobs.keys()].slice(1), isComplete };
}

function isSatisfied(job: LinkedJob, tree: Tree): boolean {
  const record = tree.record(job.key);
  if (!record || record.damaged) return false;
  if (record.kind === "body") return record.bodies.every((body) => tree.hasBodyFile(body));
  if (record.kind !== "mirror") return true;
  return tree.stat(record.path) !== undefined && !(job.stage === "git-mirror" && job.gitlinks);
}
