import { fetchRulesFor } from "../../ecosystems/fetch-rules.ts";
import type { FetchRules } from "../../ecosystems/shared/fetch-rules.ts";
import { keyOf } from "../../vault/layout.ts";
import { isSameRecord } from "../../vault/record.ts";
import { acceptsOf, storedAccepts } from "../../vault/representation.ts";
import type { Job, Requester } from "../job.ts";
import { hostOf } from "../make-job.ts";
import { distinctWith, type MergeRules, mergeWith } from "../merge-jobs.ts";

export interface FetchJob extends Job {
  stage: "fetch";
  /** The `Accept` headers to ask with, one request each. Absent: only the one that takes any type. */
  accepts?: string[];
  /** Lower-case hex. */
  sha256?: string;
  /** A published hash, as `sha512-BASE64` (also sha1, sha256, sha384) or in an ecosystem's form. One of several must match. */
  integrity?: string;
  /** A stored copy needs no request. */
  immutable?: boolean;
  /** Any refusal by the origin (4xx) means that there is no such file. */
  optional?: boolean;
  /** They follow from the URL, so they are the same whoever asks. */
  rules?: FetchRules;
  /** This sync has fetched it already, so only its record's sources are updated. */
  isRepeat?: boolean;
}

export function fetchJob(url: URL, { askedBy, sources, trusted }: Requester): FetchJob {
  const key = keyOf("url", url);
  const job: FetchJob = { stage: "fetch", key, url: url.href, host: hostOf(url), askedBy, sources, trusted };
  const rules = fetchRulesFor(url);
  if (rules) job.rules = rules;
  // A second URL with the same content then finds it in the tree.
  if (rules?.storeByDigest && rules.sha256) job.lock = rules.sha256;
  return job;
}

export function isFetchJob(job: Job): job is FetchJob {
  return job.stage === "fetch";
}

export function distinctFetches(jobs: Iterable<FetchJob>): FetchJob[] {
  return distinctWith((same) => mergeWith(fetchMergeRules, same), jobs);
}

export const fetchMergeRules: MergeRules<FetchJob> = {
  merge(jobs) {
    // Where the operator asks too, nobody else has a say in which bytes are right, or in whether they may be missing.
    const deciding = jobs[0].trusted ? jobs.filter((job) => job.trusted) : jobs;
    return {
      accepts: storedAccepts(jobs.flatMap(acceptsOf)),
      sha256: deciding.find((job) => job.sha256)?.sha256,
      integrity: deciding.find((job) => job.integrity)?.integrity,
      optional: deciding.every((job) => job.optional) || undefined,
      immutable: jobs.every((job) => job.immutable) || undefined,
    };
  },

  remainder(asked, ran, status) {
    if (status === "failed" || status === "skipped") return asked;
    const request = (job: FetchJob): unknown[] => {
      const { trusted, userinfo, sha256, integrity, immutable, accepts, listedSite, optional } = job;
      // An origin may hide from a request without credentials that it has the file.
      return [trusted, userinfo, sha256, integrity, immutable, accepts, status === "absent" && [listedSite, optional]];
    };
    return isSameRecord(request(asked), request(ran)) ? { ...asked, isRepeat: true } : asked;
  },

  // A job that is content with a stored copy, or with none, has not done the work of one that is not.
  parts: (job) => [
    ...acceptsOf(job),
    ...[job.sha256, job.integrity, !job.immutable && "fresh", !job.optional && "required"].flatMap(
      (part) => part || [],
    ),
  ],
};
