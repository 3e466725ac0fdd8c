// Several entries may ask for one URL. These are the parts of merging their jobs that are the same in every stage.
import { mergeSources } from "../vault/record.ts";
import type { Job, Status } from "./job.ts";
import { jobId } from "./make-job.ts";

/** What a stage says about jobs that have the same key. */
export interface MergeRules<J extends Job> {
  /** The stage's own fields of the one job that does the work of all. The first of `jobs` decides in doubt. */
  merge?(jobs: readonly [J, ...J[]]): Partial<J>;
  /** What is left to do of `asked` after `ran` has ended with `status`. By default, all of it. */
  remainder?(asked: J, ran: J, status: Status | undefined): J;
  /** A word for each thing that the job asks for besides its key. A job has been done when each of them has. */
  parts?(job: J): string[];
}

/** Where the jobs disagree, the operator's wins, and else the first. */
export function mergeWith<J extends Job>(rules: MergeRules<J>, jobs: readonly [J, ...J[]]): J {
  if (jobs.length === 1) return jobs[0];
  const lead = jobs.find((job) => job.trusted) ?? jobs[0];
  const all: [J, ...J[]] = [lead, ...jobs.filter((job) => job !== lead)];
  // After a redirect, `userinfo` is for the host that redirected: under another job it would go to the wrong one.
  const userinfo = all.find((job) => job.userinfo && job.redirectedFrom === lead.redirectedFrom)?.userinfo;
  // `miss_hosts` allows a redirect's target, also when it is planned from its own record first.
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

/** All that a job asks for, apart from where it is written. */
export function partsWith<J extends Job>(rules: MergeRules<J>, job: J): string[] {
  return [...job.sources, ...(rules.parts?.(job) ?? [])].map((part) => `${jobId(job)} ${part}`);
}
