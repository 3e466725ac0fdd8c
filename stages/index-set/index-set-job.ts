import { keyOf } from "../../vault/layout.ts";
import { distinctFetches, type FetchJob } from "../fetch/fetch-job.ts";
import type { Job } from "../job.ts";
import { hostOf, requesterOf } from "../make-job.ts";
import type { MergeRules } from "../merge-jobs.ts";

/** Its key and URL are those of the set's main file. */
export interface IndexSetJob extends Job {
  stage: "index-set";
  ecosystem: string;
  /** See `IndexSetContext`. */
  isFull: boolean;
  /** The fetch jobs that this job replaces. Any that turn out not to belong to the set run as plain fetches. */
  members: FetchJob[];
}

type Requester = Pick<Job, "askedBy" | "sources" | "trusted" | "userinfo" | "listedSite">;

export function indexSetJob(ecosystem: string, url: URL, requester: Requester): IndexSetJob {
  const { userinfo, listedSite } = requester;
  // The packages that an update downloads depend on the ecosystem's other sets, so only one set is updated at a time.
  const lock = `index sets of ${ecosystem}`;
  const own = { key: keyOf("url", url), url: url.href, host: hostOf(url), lock, ecosystem, isFull: true, members: [] };
  return { stage: "index-set", ...requesterOf(requester), userinfo, listedSite, ...own };
}

export function isIndexSetJob(job: Job): job is IndexSetJob {
  return job.stage === "index-set";
}

export const indexSetMergeRules: MergeRules<IndexSetJob> = {
  merge: (jobs) => ({
    members: distinctFetches(jobs.flatMap((job) => job.members)),
    isFull: jobs.some((job) => job.isFull),
  }),
  parts: (job) => [...job.members.map(({ key }) => key), ...(job.isFull ? ["full"] : [])],
};
