import { fetchMergeRules } from "./fetch/fetch-job.ts";
import { gitMirrorMergeRules } from "./git-mirror/git-mirror-job.ts";
import { serverInfoMergeRules } from "./git-mirror/server-info-job.ts";
import { indexSetMergeRules } from "./index-set/index-set-job.ts";
import type { Job, StageName, Status } from "./job.ts";
import { distinctWith, type MergeRules, mergeWith, partsWith } from "./merge-jobs.ts";

/** A stage needs a row only if two of its jobs with the same key can differ in more than their requester. */
const RULES: Partial<Record<StageName, MergeRules<Job>>> = {
  fetch: fetchMergeRules,
  "git-mirror": gitMirrorMergeRules,
  "update-server-info": serverInfoMergeRules,
  "index-set": indexSetMergeRules,
};

/** One job that does the work of several with one id. */
export function mergeJobs<J extends Job>(jobs: readonly [J, ...J[]]): J {
  return mergeWith(rulesOf(jobs[0]), jobs) as J;
}

export function distinctJobs<J extends Job>(jobs: Iterable<J>): J[] {
  return distinctWith(mergeJobs, jobs);
}

export function remainderOf(requested: Job, ran: Job, status: Status | undefined): Job {
  return rulesOf(requested).remainder?.(requested, ran, status) ?? requested;
}

export function partsOf(job: Job): string[] {
  return partsWith(rulesOf(job), job);
}

function rulesOf({ stage }: Job): MergeRules<Job> {
  return RULES[stage] ?? {};
}
