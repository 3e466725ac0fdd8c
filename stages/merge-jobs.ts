// Several entries may ask for one URL. These are the parts of merging their jobs that are the same in every stage.
import { mergeSources } from "../vault/record.ts";
import type { Job, Status } from "./job.ts";
import { jobId } from "./make-job.ts";

/** A stage's rules for jobs that have the same key. */
export interface MergeRules<J extends Job> {
  /** The stage's own fields for the merged job. If the jobs conflict, the first one wins. */
  merge?(jobs: readonly [J, ...J[]]): Partial<J>;
  /** What is left to do of `requested` after `ran` has ended with `status`. By default, all of it. */
  remainder?(requested: J, ran: J, status: Status | undefined): J;
  /** A string for each thing that the job requests besides its key. The job is done when all of them are. */
  parts?(job: J): string[];
}

/** Where the jobs disagree, the operator's wins, and else the first. */
export function mergeWith<J extends Job>(rules: MergeRules<J>, jobs: readonly [J, ...J[]]): J {
  if (jobs.length === 1) return jobs[0];
  const lead = jobs.find((job) => job.trusted) ?? jobs[0];
  const all: [J, ...J[]] = [lead, ...jobs.filter((job) => job !== lead)];
  // After a redirect, `userinfo` belongs to the host that redirected. In another job it would go to the wrong host.
  const userinfo = all.find((job) => job.userinfo && job.redirectedFrom === lead.redirectedFrom)?.userinfo;
  // `miss_hosts` allows a redirect's target, even if the target was first planned from its own record.
  const redirectedFrom = lead.trusted ? lead.redirectedFrom : all.find((job) => job.redirectedFrom)?.redirectedFrom;
  const listedSite = lead.trusted ? undefined : all.find((job) => job.listedSite)?.listedSite;
  const sources = mergeSources(all.flatMap((job) => job.sources));
  return { ...lead, userinfo, redirectedFrom, listedSite, sources, ...rules.merge?.(all) };
}

/** One job for each id, in the order in which the ids first appear. */
export function distinctWith<J extends Job>(merge: (jobs: readonly [J, ...J[]]) => J, jobs: Iterable<J>): J[] {
  const groups = new Map<string, [J, ...J[]]>();
  for (const job of jobs) {
    const id = jobId(job);
    const group = groups.get(id);
    if (group) group.push(job);
    else groups.set(id, [job]);
  }
  return Array.from(groups.values(), merge);
}

/** Everything that a job requests, regardless of which entry requested it. */
export function partsWith<J extends Job>(rules: MergeRules<J>, job: J): string[] {
  return [...job.sources, ...(rules.parts?.(job) ?? [])].map((part) => `${jobId(job)} ${part}`);
}
