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
  /** The fetches that it stands for. Those that turn out not to be in a set run as they are. */
  members: FetchJob[];
}

type Requester = Pick<Job, "askedBy" | "sources" | "trusted" | "userinfo" | "listedSite">;

export function indexSetJob(ecosystem: string, url: URL, requester: Requester): IndexSetJob {
  const { userinfo, listedSite } = requester;
  // What a switch must download depends on the ecosystem's other sets, so two at once would overlook each other.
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
