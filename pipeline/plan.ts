import { type Endpoint, endpointOf } from "../core/hosts.ts";
import { parseUrl } from "../core/url.ts";
import { normalizeAccept } from "../ecosystems/accept.ts";
import type { RootRequest } from "../ecosystems/shared/request.ts";
import { siteJob } from "../stages/crawl/crawl-job.ts";
import { type FetchJob, fetchJob } from "../stages/fetch/fetch-job.ts";
import { type GitMirrorJob, mirrorJob } from "../stages/git-mirror/git-mirror-job.ts";
import type { Job, Requester } from "../stages/job.ts";
import { distinctJobs } from "../stages/merge-rules.ts";
import type { StageSettings } from "../stages/settings.ts";
import { parseGitRequest } from "../vault/git-request.ts";
import { keyOf } from "../vault/layout.ts";
import type { VaultRecord } from "../vault/record.ts";
import { acceptsOf, storedAccepts } from "../vault/representation.ts";
import { digestNamedBy, isSharedContent } from "../vault/shared-content.ts";
import type { Tree } from "../vault/tree.ts";
import type { Inputs, UrlEntry } from "./input/types.ts";
import { withIndexSets } from "./packages/plan-index-sets.ts";

/**
 * The jobs of a cycle, one for each URL: the lists, the miss logs, the URLs of earlier misses, and damaged records. For
 * `packages`, only the index sets are planned. Their files are found while the cycle runs.
 */
export function planJobs(inputs: Inputs, tree: Tree, packages: readonly RootRequest[] = []): Promise<Job[]> {
  return withIndexSets(distinctJobs(requestedJobs(inputs, tree)), packages, tree);
}

/** The config's settings, with the hosts that the operator's own entries name. */
export function stageSettings({ config, listed, listedPackages = [] }: Inputs): StageSettings {
  const hosts = new Map<string, Endpoint>();
  for (const url of [
    ...listed.map((entry) => entry.url),
    ...listedPackages.flatMap((request) => serverUrlOf(request) ?? []),
  ])
    if (!hosts.has(url.protocol + url.host)) hosts.set(url.protocol + url.host, endpointOf(url));
  const remotes = listed.filter(({ url }) => !url.protocol.startsWith("http"));
  const listedRemotes = Object.fromEntries(remotes.map(({ url, href }) => [keyOf("git", url), href]));
  // `*` is legal in a URL's host, and would be a wildcard in a pattern.
  const listedHosts = [...hosts.values()].filter(({ host }) => !host.startsWith("*"));
  return { ...config.settings, listedHosts, listedRemotes };
}

/** The URL of the server that a package request names. */
function serverUrlOf(request: RootRequest): URL | null {
  if ("spec" in request) return URL.parse(request.spec.registry ?? "");
  return URL.parse("download" in request ? request.download.url : request.repository.url);
}

const LIST: Requester["sources"] = ["list"];
const MISS: Requester["sources"] = ["miss"];

function* requestedJobs({ config: { excludeRefs }, listed, missed }: Inputs, tree: Tree): Generator<Job> {
  for (const entry of listed) {
    const job = jobFor(entry, { askedBy: entry.askedBy, sources: LIST, trusted: true }, excludeRefs);
    yield job;
    if (entry.site && job.stage === "fetch") yield siteJob(job, entry.site);
  }
  for (const entry of missed) yield jobForMiss(entry, excludeRefs);
  const repairs: Job[] = [];
  for (const record of tree.records.all('"miss"', '"damaged"')) {
    if (isSharedContent(record)) {
      if (record.damaged) repairs.push(...repairOfContent(record, tree));
      continue;
    }
    const wasMissed = record.sources.includes("miss");
    const job = (wasMissed || record.damaged) && jobForRecord(record, excludeRefs);
    if (job && wasMissed) yield job;
    if (job && record.damaged) repairs.push({ ...job, askedBy: "verify", sources: record.sources });
  }
  yield* repairs;
}

/** Shared content has no origin of its own, so it is fetched under one of its names. */
function repairOfContent({ url }: VaultRecord, tree: Tree): Job[] {
  for (const name of tree.records.all(url)) {
    const job = url.endsWith(`/${digestNamedBy(name)}`) && jobForRecord(name, []);
    if (job) return [{ ...job, askedBy: "verify", sources: name.sources }];
  }
  return [];
}

export function jobFor(entry: UrlEntry, requester: Requester, excludeRefs: string[]): FetchJob | GitMirrorJob {
  const job =
    entry.kind === "git"
      ? mirrorJob(entry, requester, entry.excludeRefs ?? excludeRefs)
      : fetchJob(entry.url, requester);
  if (entry.userinfo !== undefined) job.userinfo = entry.userinfo;
  if (job.stage === "git-mirror" && entry.submodules !== undefined) job.submodules = entry.submodules;
  if (job.stage === "git-mirror" && entry.lfs !== undefined) job.lfs = entry.lfs;
  if (job.stage === "fetch" && entry.sha256 !== undefined) job.sha256 = entry.sha256;
  if (job.stage === "fetch" && entry.accepts) job.accepts = storedAccepts(entry.accepts.map(normalizeAccept));
  return job;
}

/** If git caused a miss, mirror the repository instead of fetching the one file that git requested first. */
function jobForMiss(entry: UrlEntry, excludeRefs: string[]): FetchJob | GitMirrorJob {
  const job = jobFor(entry, { askedBy: entry.askedBy, sources: MISS, trusted: false }, excludeRefs);
  const repository = job.stage === "fetch" ? parseGitRequest(entry.url)?.repository : undefined;
  if (job.stage !== "fetch" || !repository) return job;
  return { ...mirrorJob({ url: repository, href: repository.href }, job, excludeRefs), otherwise: [job] };
}

/** Records are copied with the tree, so they are as untrusted as the miss that caused them. */
function jobForRecord(record: VaultRecord, excludeRefs: string[]): FetchJob | GitMirrorJob | undefined {
  if (!/^https?:/.test(record.url) || !URL.canParse(record.url)) return undefined;
  const requester = { askedBy: "an earlier miss", sources: MISS, trusted: false };
  // Check the key as well as the kind, because a repository that was absent may exist now.
  if (record.kind === "mirror" || record.key.endsWith("/"))
    return mirrorJob(parseUrl("git", record.url), requester, excludeRefs);
  const accepts = storedAccepts(record.kind === "body" ? record.bodies.flatMap(acceptsOf) : acceptsOf(record));
  const { url } = parseUrl("url", record.url);
  // Likewise, an `info/refs` that was absent may now belong to a repository.
  if (record.kind === "absent") {
    return jobForMiss({ kind: "url", url, href: url.href, askedBy: requester.askedBy, accepts }, excludeRefs);
  }
  return { ...fetchJob(url, requester), accepts };
}
