// Which fetches belong to a suite's index set. The planner loads this, so it reads no index.

import { heldSuite, suiteNamedBy } from "../../ecosystems/deb/suite.ts";
import type { Cause } from "../../resolve/graph.ts";
import type { Tree } from "../../vault/tree.ts";
import type { FetchJob, Job, JobBase } from "../job.ts";
import { type Asker, distinctJobs, fetchJob } from "../make-job.ts";
import type { ExpandJob } from "../resolve/resolve-job.ts";

/** Its key and URL are those of the suite's `InRelease`. */
export interface AptSuiteJob extends JobBase {
  stage: "apt-suite";
  /** Bring all that `apt-get update` asks for, and not only what is asked for or held. */
  whole?: boolean;
  /** The fetches that it stands for. Those that are no part of a set run as they are. */
  members: FetchJob[];
}

const MAYBE_MEMBER = /\/dists\/|\/by-hash\/|\/(?:InRelease|Release|Packages|Sources|Contents-|Translation-|en\.)[^/]*$/;

export function suiteJob(folder: URL, asker: Asker): AptSuiteJob {
  return { ...asker, ...fetchJob(new URL("InRelease", folder), asker), stage: "apt-suite", whole: true, members: [] };
}

/** Puts one job for each suite in place of the fetches of its files, so that none is ever replaced alone. */
export function withSuites(jobs: Job[], tree: Tree): Job[] {
  const candidates = jobs.filter((job) => job.stage === "fetch").filter(mayBeMember);
  // Any site may have a page named Release. apt asks for InRelease first.
  const heads = candidates.filter(({ url }) => url.includes("/dists/") || !url.endsWith("/Release"));
  const isSuite = new Map(heads.flatMap(({ url }) => suiteNamedBy(url) ?? []).map((folder) => [folder, true]));
  const inPlaceOf = new Map<Job, Job>();
  for (const member of candidates) {
    const folder = foldersOf(member.url).find((url) => {
      if (!isSuite.has(url)) isSuite.set(url, heldSuite(tree, url) !== undefined);
      return isSuite.get(url);
    });
    if (folder === undefined) continue;
    const { askedBy, sources, trusted, userinfo, listedSite } = member;
    const job = suiteJob(new URL(folder), { askedBy, sources, trusted });
    inPlaceOf.set(member, { ...job, userinfo, listedSite, whole: sources.includes("miss"), members: [member] });
  }
  const planned = inPlaceOf.size > 0 ? distinctJobs(jobs.map((job) => inPlaceOf.get(job) ?? job)) : jobs;
  const named = planned.flatMap((job) => (job.stage === "expand" ? suitesNamedIn(job) : []));
  const all = oneSuiteAtATime(named.length > 0 ? distinctJobs([...planned, ...named]) : planned);
  return all.map((job) => (job.stage === "expand" && debEntriesOf(job).length > 0 ? afterSuites(job, all) : job));
}

/** Makes an expansion wait for the suites among `jobs`, so that it chooses from the indexes that clients will get. */
export function afterSuites(expansion: ExpandJob, jobs: readonly Job[]): ExpandJob {
  const suites = jobs.filter((job) => job.stage === "apt-suite");
  return suites.length > 0 ? { ...expansion, needs: distinctJobs([...(expansion.needs ?? []), ...suites]) } : expansion;
}

/**
 * What a switch must bring depends on the other suites, so two at once would each miss what the other adds. A release
 * goes before its updates, which depend on it and have longer names.
 */
function oneSuiteAtATime(jobs: Job[]): Job[] {
  const nameLength = ({ url }: Job): number => new URL(".", url).pathname.split("/dists/").at(-1)?.length ?? 0;
  const suites = jobs.filter((job) => job.stage === "apt-suite").sort((a, b) => nameLength(a) - nameLength(b));
  const queued = new Map<Job, Job>();
  let last: Job | undefined;
  for (const suite of suites) {
    last = last ? { ...suite, needs: [last] } : suite;
    queued.set(suite, last);
  }
  return suites.length > 1 ? jobs.map((job) => queued.get(job) ?? job) : jobs;
}

function suitesNamedIn(expansion: ExpandJob): AptSuiteJob[] {
  const { sources, trusted } = expansion;
  return debEntriesOf(expansion).flatMap(({ registry, askedBy, userinfo }) =>
    registry ? { ...suiteJob(new URL(registry), { askedBy, sources, trusted }), userinfo } : [],
  );
}

function debEntriesOf({ graph }: ExpandJob): Cause[] {
  return graph.nodes.flatMap(({ task, cause }) => ("spec" in task && task.spec.kind === "deb" ? cause : []));
}

/** An entry with a hash names its bytes itself. */
function mayBeMember({ url, sha256 }: FetchJob): boolean {
  return sha256 === undefined && MAYBE_MEMBER.test(url) && !url.includes("?") && !url.endsWith(".deb");
}

/** The nearest first. */
function foldersOf(url: string): string[] {
  const names = url.split("/").slice(0, -1);
  return names.slice(2).map((_, up) => `${names.slice(0, names.length - up).join("/")}/`);
}
