// Jobs from URLs, for the planner and for stages that yield more work.
import { endpointOf } from "../core/hosts.ts";
import type { ParsedUrl } from "../core/url.ts";
import { keyOf } from "../vault/layout.ts";
import { isSameRecord, mergeSources } from "../vault/record.ts";
import { acceptsOf, storedAccepts } from "../vault/representation.ts";
import type { FetchJob, GitMirrorJob, GitSwitches, Job, JobBase, Status } from "./job.ts";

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

/** What a job has that works on local files, and so has no URL and no host. */
export function localJobBase(key: string): JobBase {
  return { key, url: "", host: "", askedBy: "", sources: [], trusted: true };
}

/** The round after `job`, which starts when `needs` have run. Its key ends in the number of the round. */
export function nextRound<Round extends JobBase & { round: number }>(job: Round, needs: Job[]): Round {
  const round = job.round + 1;
  return { ...job, key: job.key.replace(/\d+$/, String(round)), round, needs, unmet: undefined };
}

export function jobId(job: Job): string {
  return `${job.stage} ${job.key}`;
}

/** The key of what a job's URL names in the tree. */
export function storedKeyOf(job: Job): string {
  return job.stage === "crawl" && job.site ? keyOf("url", new URL(job.url)) : job.key;
}

/** One job for each id, in the order in which the ids first appear. */
export function distinctJobs<J extends Job>(jobs: Iterable<J>): J[] {
  const groups = new Map<string, [J, ...J[]]>();
  for (const job of jobs) {
    const id = jobId(job);
    const group = groups.get(id);
    if (group) group.push(job);
    else groups.set(id, [job]);
  }
  return Array.from(groups.values(), mergeJobs);
}

/** One job that does the work of several with one id. Where they disagree, the operator's wins, and else the first. */
export function mergeJobs<J extends Job>(jobs: readonly [J, ...J[]]): J {
  if (jobs.length === 1) return jobs[0];
  if (jobs[0].stage === "update-server-info") return jobs.at(-1) as J;
  const lead = jobs.find((job) => job.trusted) ?? jobs[0];
  const all: Job[] = [lead, ...jobs.filter((job) => job !== lead)];
  // After a redirect, `userinfo` is for the host that redirected: under another job it would go to the wrong one.
  const userinfo = all.find((job) => job.userinfo && job.redirectedFrom === lead.redirectedFrom)?.userinfo;
  // `miss_hosts` spares a redirect's target, also when it is planned from its own record first.
  const redirectedFrom = lead.trusted ? lead.redirectedFrom : all.find((job) => job.redirectedFrom)?.redirectedFrom;
  const listedSite = lead.trusted ? undefined : all.find((job) => job.listedSite)?.listedSite;
  const sources = mergeSources(all.flatMap((job) => job.sources));
  const merged = { ...lead, userinfo, redirectedFrom, listedSite, sources };
  if (lead.stage === "fetch") return { ...merged, ...mergeRequests(all.filter((job) => job.stage === "fetch")) };
  if (lead.stage === "apt-suite") {
    const suites = all.filter((job) => job.stage === "apt-suite");
    const members = distinctJobs(suites.flatMap((job) => job.members));
    return { ...merged, members, whole: suites.some((job) => job.whole) };
  }
  const mirrors = all.filter((job) => job.stage === "git-mirror");
  const mirror = mirrors.length > 0 ? { ...merged, ...mergeMirrors(mirrors) } : merged;
  // If the operator said that this is a repository, an origin that is none is a failure.
  const otherwise = lead.trusted ? [] : all.flatMap((job) => (job.stage === "git-mirror" && job.otherwise) || []);
  return otherwise.length > 0 ? { ...mirror, otherwise: distinctJobs(otherwise) } : mirror;
}

/** What is left to do of `asked`, after `ran`, with the same id, has ended with `status`. */
export function remainderOf(asked: Job, ran: Job, status: Status | undefined): Job {
  if (asked.stage !== "fetch" || ran.stage !== "fetch" || status === "failed" || status === "skipped") return asked;
  const request = (job: FetchJob): unknown[] => {
    const { trusted, userinfo, sha256, integrity, immutable, accepts, listedSite, optional } = job;
    // An origin may hide from a request without credentials that it has the file.
    return [trusted, userinfo, sha256, integrity, immutable, accepts, status === "absent" && [listedSite, optional]];
  };
  return isSameRecord(request(asked), request(ran)) ? { ...asked, isRepeat: true } : asked;
}

/** Where the operator asks too, nobody else has a say in which bytes are right, or in whether they may be missing. */
function mergeRequests(jobs: FetchJob[]): Partial<FetchJob> {
  const deciding = jobs.some((job) => job.trusted) ? jobs.filter((job) => job.trusted) : jobs;
  return {
    accepts: storedAccepts(jobs.flatMap(acceptsOf)),
    sha256: deciding.find((job) => job.sha256)?.sha256,
    integrity: deciding.find((job) => job.integrity)?.integrity,
    optional: deciding.every((job) => job.optional) || undefined,
    immutable: jobs.every((job) => job.immutable) || undefined,
    offers: jobs.some((job) => job.offers) ? [...new Set(jobs.flatMap((job) => job.offers ?? []))] : undefined,
  };
}

/** A switch in the repository's own entry decides. Of those that parents hand down, the one that brings more does. */
function mergeMirrors(jobs: GitMirrorJob[]): Partial<GitMirrorJob> {
  const own = jobs.filter((job) => job.trusted);
  const [deciding, ranking] = own.length > 0 ? [own, [true, false]] : [jobs, [true, undefined, false]];
  const switchOf = (name: keyof GitSwitches) => ranking.find((value) => deciding.some((job) => job[name] === value));
  const union = (name: "commits" | "gitlinks") =>
    jobs.some((job) => job[name]) ? [...new Set(jobs.flatMap((job) => job[name] ?? []))] : undefined;
  return {
    commits: union("commits"),
    gitlinks: union("gitlinks"),
    optional: jobs.every((job) => job.optional) || undefined,
    submodules: switchOf("submodules"),
    lfs: switchOf("lfs"),
  };
}

function hostOf(url: URL): string {
  const { host, port } = endpointOf(url);
  return `${host}:${port}`;
}
