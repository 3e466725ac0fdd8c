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
  /** The `Accept` headers to send, one request each. By default, one request that accepts any type. */
  accepts?: string[];
  /** Lower-case hex. */
  sha256?: string;
  /** A published hash, as `sha512-BASE64` (also sha1, sha256, sha384) or in an ecosystem's form. One of several must match. */
  integrity?: string;
  /** A stored copy needs no request. */
  immutable?: boolean;
  /** Any refusal by the origin (4xx) means that there is no such file. */
  optional?: boolean;
  /** The rules depend only on the URL, so all jobs for one URL have the same. */
  rules?: FetchRules;
  /** This sync has fetched it already, so only its record's sources are updated. */
  isRepeat?: boolean;
}

export function fetchJob(url: URL, { askedBy, sources, trusted }: Requester): FetchJob {
  const key = keyOf("url", url);
  const job: FetchJob = { stage: "fetch", key, url: url.href, host: hostOf(url), askedBy, sources, trusted };
  const rules = fetchRulesFor(url);
  if (rules) job.rules = rules;
  // With this lock, a second URL with the same content waits, and then finds the content in the tree.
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
    // If the operator also requests the URL, only the operator's jobs decide the hash and whether the file is optional.
    const deciding = jobs[0].trusted ? jobs.filter((job) => job.trusted) : jobs;
    return {
      accepts: storedAccepts(jobs.flatMap(acceptsOf)),
      sha256: deciding.find((job) => job.sha256)?.sha256,
      integrity: deciding.find((job) => job.integrity)?.integrity,
      optional: deciding.every((job) => job.optional) || undefined,
      immutable: jobs.every((job) => job.immutable) || undefined,
    };
  },

  remainder(requested, ran, status) {
    if (status === "failed" || status === "skipped") return requested;
    const request = (job: FetchJob): unknown[] => {
      const { trusted, userinfo, sha256, integrity, immutable, accepts, listedSite, optional } = job;
      // An origin may return 404 to a request without credentials, although it has the file.
      return [trusted, userinfo, sha256, integrity, immutable, accepts, status === "absent" && [listedSite, optional]];
    };
    return isSameRecord(request(requested), request(ran)) ? { ...requested, isRepeat: true } : requested;
  },

  // A job that accepts a stored copy or a missing file has not done the work of a job that needs a fresh copy.
  parts: (job) => [
    ...acceptsOf(job),
    ...[job.sha256, job.integrity, !job.immutable && "fresh", !job.optional && "required"].flatMap(
      (part) => part || [],
    ),
  ],
};
