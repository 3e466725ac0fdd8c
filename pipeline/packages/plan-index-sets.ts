import { ECOSYSTEMS } from "../../ecosystems/all.ts";
import type { Ecosystem } from "../../ecosystems/shared/ecosystem.ts";
import type { RootRequest } from "../../ecosystems/shared/request.ts";
import { isFetchJob } from "../../stages/fetch/fetch-job.ts";
import { type IndexSetJob, indexSetJob } from "../../stages/index-set/index-set-job.ts";
import type { Job } from "../../stages/job.ts";
import { distinctJobs } from "../../stages/merge-rules.ts";
import type { Tree } from "../../vault/tree.ts";

/**
 * Replaces the fetches of an index set's files with one job for the set, so that no file is updated by itself. Also
 * adds the sets that the operator's packages name.
 */
export async function withIndexSets(jobs: Job[], listed: readonly RootRequest[], tree: Tree): Promise<Job[]> {
  let planned = jobs;
  for (const ecosystem of ECOSYSTEMS) planned = await withSetsOf(ecosystem, planned, listed, tree);
  return planned;
}

async function withSetsOf(
  { id, indexSets }: Ecosystem,
  jobs: Job[],
  listed: readonly RootRequest[],
  tree: Tree,
): Promise<Job[]> {
  if (!indexSets) return jobs;
  // An entry with a hash requests exact content, so it stays a plain fetch.
  const fetches = jobs.filter(isFetchJob).filter(({ url, sha256 }) => !sha256 && indexSets.mayContain(url));
  const packages = listed.flatMap((request) => ("spec" in request && request.spec.kind === id ? request : []));
  if (fetches.length + packages.length === 0) return jobs;

  const { setsOf, namedBy, compare } = await indexSets.load();
  const sets: IndexSetJob[] = [];
  const members = new Set<Job>();
  const mainUrls = setsOf(
    fetches.map(({ url }) => url),
    tree,
  );
  for (const [index, member] of fetches.entries()) {
    const url = mainUrls[index];
    if (!url) continue;
    members.add(member);
    sets.push({ ...indexSetJob(id, new URL(url), member), isFull: member.sources.includes("miss"), members: [member] });
  }
  for (const { spec, askedBy, userinfo } of packages) {
    const url = namedBy(spec);
    if (url) sets.push(indexSetJob(id, new URL(url), { askedBy, sources: ["list"], trusted: true, userinfo }));
  }
  const ordered = distinctJobs(sets).sort((a, b) => compare?.(a.url, b.url) ?? 0);
  // The sets go first, because packages wait for them.
  return [...ordered, ...jobs.filter((job) => !members.has(job))];
}
