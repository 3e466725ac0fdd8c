import { type Endpoint, endpointOf } from "../core/hosts.ts";
import type { Job } from "../stages/job.ts";
import { type Asker, fetchJob, jobId, mergeJobs, mirrorJob } from "../stages/make-job.ts";
import type { StageSettings } from "../stages/settings.ts";
import { parseGitRequest } from "../vault/git-request.ts";
import type { VaultRecord } from "../vault/record.ts";
import { acceptsOf, normalizeAccept, storedAccepts } from "../vault/representation.ts";
import type { Tree } from "../vault/tree.ts";
import { parseUrl } from "../vault/url.ts";
import type { Entry, Inputs } from "./input/types.ts";

/** The jobs of a cycle, one for each URL: the lists, the miss logs, and all that a miss once brought. */
export function planJobs({ config, listed, missed }: Inputs, tree: Tree): Job[] {
  const jobs = new Map<string, Job>();
  const add = (job: Job): void => {
    const id = jobId(job);
    const earlier = jobs.get(id);
    jobs.set(id, earlier ? mergeJobs(earlier, job) : job);
  };
  for (const entry of listed)
    add(jobFor(entry, { askedBy: entry.askedBy, sources: LIST, trusted: true }, config.excludeRefs));
  for (const entry of missed) add(jobForMiss(entry, config.excludeRefs));
  for (const record of tree.records.all('"miss"')) {
    const job = record.sources.includes("miss") ? jobForRecord(record, config.excludeRefs) : undefined;
    if (job) add(job);
  }
  return [...jobs.values()];
}

/** The config's settings, with the hosts that the operator's own entries name. */
export function stageSettings({ config, listed }: Inputs): StageSettings {
  const hosts = new Map<string, Endpoint>();
  for (const { url } of listed)
    if (!hosts.has(url.protocol + url.host)) hosts.set(url.protocol + url.host, endpointOf(url));
  // `*` is legal in a URL's host, and would be a wildcard in a pattern.
  return { ...config.settings, listedHosts: [...hosts.values()].filter(({ host }) => !host.startsWith("*")) };
}

const LIST: Asker["sources"] = ["list"];
const MISS: Asker["sources"] = ["miss"];

function jobFor(entry: Entry, asker: Asker, excludeRefs: string[]): Job {
  const job =
    entry.kind === "git" ? mirrorJob(entry, asker, entry.excludeRefs ?? excludeRefs) : fetchJob(entry.url, asker);
  if (entry.userinfo !== undefined) job.userinfo = entry.userinfo;
  if (job.stage === "fetch" && entry.sha256 !== undefined) job.sha256 = entry.sha256;
  if (job.stage === "fetch" && entry.accepts) job.accepts = storedAccepts(entry.accepts.map(normalizeAccept));
  return job;
}

/** A miss that git caused asks for the repository, not for the one file of it that git tried first. */
function jobForMiss(entry: Entry, excludeRefs: string[]): Job {
  const job = jobFor(entry, { askedBy: entry.askedBy, sources: MISS, trusted: false }, excludeRefs);
  const repository = job.stage === "fetch" ? parseGitRequest(entry.url)?.repository : undefined;
  if (job.stage !== "fetch" || !repository) return job;
  return { ...mirrorJob({ url: repository, href: repository.href }, job, excludeRefs), otherwise: [job] };
}

/** Records travel with the tree, so they are trusted no more than the miss that caused them. */
function jobForRecord(record: VaultRecord, excludeRefs: string[]): Job | undefined {
  if (!/^https?:/.test(record.url) || !URL.canParse(record.url)) return undefined;
  const asker = { askedBy: "an earlier miss", sources: MISS, trusted: false };
  if (record.kind === "mirror") return mirrorJob(parseUrl("git", record.url), asker, excludeRefs);
  const accepts = storedAccepts(record.kind === "body" ? record.bodies.flatMap(acceptsOf) : acceptsOf(record));
  const { url } = parseUrl("url", record.url);
  const job = { ...fetchJob(url, asker), accepts };
  // A repository that was absent may have come to exist.
  return record.kind === "absent"
    ? jobForMiss({ kind: "url", url, href: url.href, askedBy: asker.askedBy, accepts }, excludeRefs)
    : job;
}
