// Jobs from URLs, for the planner and for stages that yield more work.
import { endpointOf } from "../core/hosts.ts";
import { keyOf } from "../vault/layout.ts";
import { mergeSources } from "../vault/record.ts";
import { acceptsOf, storedAccepts } from "../vault/representation.ts";
import type { ParsedUrl } from "../vault/url.ts";
import type { FetchJob, GitMirrorJob, Job, JobBase } from "./job.ts";

/** On whose behalf a job runs. */
export type Asker = Pick<JobBase, "askedBy" | "sources" | "trusted">;

export function fetchJob(url: URL, { askedBy, sources, trusted }: Asker): FetchJob {
  return { stage: "fetch", key: keyOf("url", url), url: url.href, host: hostOf(url), askedBy, sources, trusted };
}

export function mirrorJob(
  { url, href }: ParsedUrl,
  { askedBy, sources, trusted }: Asker,
  excludeRefs: string[],
): GitMirrorJob {
  return {
    stage: "git-mirror",
    key: keyOf("git", url),
    url: href,
    host: hostOf(url),
    askedBy,
    sources,
    trusted,
    excludeRefs,
  };
}

export function jobId(job: Job): string {
  return `${job.stage} ${job.key}`;
}

/** One job that does the work of two with the same id. Where they disagree, the operator's wins, and else the first. */
export function mergeJobs(first: Job, second: Job): Job {
  const [lead, other] = second.trusted && !first.trusted ? [second, first] : [first, second];
  const merged = {
    ...lead,
    sources: mergeSources(lead.sources, other.sources),
    userinfo: lead.userinfo ?? other.userinfo,
  };
  if (merged.stage === "fetch" && other.stage === "fetch") {
    const accepts = storedAccepts([...acceptsOf(merged), ...acceptsOf(other)]);
    return { ...merged, accepts, sha256: merged.sha256 ?? other.sha256 };
  }
  // The operator said that this is a repository, so an origin that is none is a failure.
  if (merged.stage === "git-mirror" && other.stage === "git-mirror" && !merged.trusted && other.otherwise) {
    if (merged.otherwise) for (const job of other.otherwise) merged.otherwise.push(job);
    else return { ...merged, otherwise: other.otherwise };
  }
  return merged;
}

function hostOf(url: URL): string {
  const { host, port } = endpointOf(url);
  return `${host}:${port}`;
}
