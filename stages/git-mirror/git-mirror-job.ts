import type { ParsedUrl } from "../../core/url.ts";
import { keyOf } from "../../vault/layout.ts";
import { distinctFetches, type FetchJob, fetchMergeRules } from "../fetch/fetch-job.ts";
import type { Job, Requester } from "../job.ts";
import { hostOf, requesterOf } from "../make-job.ts";
import { type MergeRules, partsWith } from "../merge-jobs.ts";

/** What to fetch along with a mirror. An entry's setting overrides the config's, and both default to true. */
export interface GitSwitches {
  submodules?: boolean;
  lfs?: boolean;
}

export interface GitMirrorJob extends Job, GitSwitches {
  stage: "git-mirror";
  /** Patterns of refs that are not mirrored, such as `refs/pull/*`. */
  excludeRefs: string[];
  /** Full ids of commits that the mirror must have, even if no ref of the origin leads to them. */
  commits?: string[];
  /** Like `commits`, but named by a parent repository. It is not a failure if the origin does not have one. */
  gitlinks?: string[];
  /** For a submodule: how many parents are above it. */
  depth?: number;
  /** A submodule that no requested commit has. If it cannot be fetched, it is skipped. */
  optional?: boolean;
  /** The missed URLs from which this repository was inferred: they run if the origin is not a git server. */
  otherwise?: FetchJob[];
}

export function mirrorJob({ url, href }: ParsedUrl, requester: Requester, excludeRefs: string[]): GitMirrorJob {
  const key = keyOf("git", url);
  return { stage: "git-mirror", key, url: href, host: hostOf(url), ...requesterOf(requester), excludeRefs };
}

export const gitMirrorMergeRules: MergeRules<GitMirrorJob> = {
  merge(jobs) {
    // The repository's own entry decides. Among settings inherited from parents, the one that fetches more wins.
    const own = jobs.filter((job) => job.trusted);
    const [deciding, ranking] = own.length > 0 ? [own, [true, false]] : [jobs, [true, undefined, false]];
    const switchOf = (name: keyof GitSwitches) => ranking.find((value) => deciding.some((job) => job[name] === value));
    const union = (name: "commits" | "gitlinks") =>
      jobs.some((job) => job[name]) ? [...new Set(jobs.flatMap((job) => job[name] ?? []))] : undefined;
    // If the operator listed this as a repository, there is no fallback: a server that is not git is a failure.
    const otherwise = own.length > 0 ? [] : jobs.flatMap((job) => job.otherwise ?? []);
    return {
      commits: union("commits"),
      gitlinks: union("gitlinks"),
      optional: jobs.every((job) => job.optional) || undefined,
      submodules: switchOf("submodules"),
      lfs: switchOf("lfs"),
      otherwise: otherwise.length > 0 ? distinctFetches(otherwise) : undefined,
    };
  },

  parts: (job) => [
    [...job.excludeRefs, job.submodules, job.lfs].join(),
    ...(job.commits ?? []),
    ...(job.otherwise ?? []).flatMap((fetch) => partsWith(fetchMergeRules, fetch)),
  ],
};
