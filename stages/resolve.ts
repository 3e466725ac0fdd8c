import { takeTurns } from "../core/take-turns.ts";
import { formatCount, formatSize } from "../core/units.ts";
import { DEFAULT_PACKAGE_OPTIONS, type PackageOptions } from "../ecosystems/shared/options.ts";
import type { Download } from "../ecosystems/shared/request.ts";
import { type Node, nameOf, reachable } from "../resolve/graph.ts";
import { judge } from "../resolve/judge.ts";
import type { Requests } from "../resolve/requests.ts";
import { Walk } from "../resolve/run-resolver.ts";
import type { FetchJob, Job, Outcome, Result } from "./job.ts";
import { distinctJobs, nextRound } from "./make-job.ts";
import type { ExpandJob } from "./resolve/resolve-job.ts";
import type { StageContext } from "./stage.ts";

/** Reads what the round before had fetched, and yields the next round. The last one tells what could not be had. */
export async function expand(job: ExpandJob, { tree, settings, signal }: StageContext): Promise<Outcome> {
  if (job.verdict) return { result: job.verdict };
  const options = settings.packages ?? DEFAULT_PACKAGE_OPTIONS;
  const walk = new Walk(tree, job, options);
  await walk.advance(takeTurns(signal));
  const { requests } = walk;
  if (requests.jobs.length > 0) return { next: [nextRound(job, requests.jobs)] };

  const notWhole = judge(job.graph, requests);
  const whole = job.graph.nodes.filter((node, index) => node.offers && !notWhole.has(index));
  const offers = whole.flatMap((node) => offerJobs(node, job, requests));
  return { result: capResult(job, options), next: [...distinctJobs(offers), ...verdictJobs(job)] };
}

/** Through the fetch stage, since only one job at a time may rewrite a URL's record. */
function offerJobs(node: Node, { graph }: ExpandJob, requests: Requests): FetchJob[] {
  return (node.offers ?? []).flatMap(([url, item]) => {
    const asked = node.requests?.map((id) => graph.requests[id]?.download).find((download) => download?.url === url);
    const download: Download = asked ?? { url };
    const index = requests.stored(download);
    if (!index?.withheld?.includes(item)) return [];
    const accepts = asked ? asked.accepts : index.body.accepts;
    return [{ ...requests.fetchJob(node, { url: index.url.href, accepts, immutable: true }), offers: [item] }];
  });
}

/** To lack what the operator asked for is a failure. What a miss leads to, or an install does without, is skipped. */
function verdictJobs(job: ExpandJob): Job[] {
  const { nodes, roots } = job.graph;
  const required = reachable(job.trusted ? Array(roots).keys() : [], (index) => nodes[index]?.needs);
  const graph = { ...job.graph, nodes: [], requests: {} };
  return nodes.flatMap(({ task, cause, lack }, index) => {
    if (lack === undefined) return [];
    const verdict: Result = { status: required.has(index) ? "failed" : "skipped", action: "expand", detail: lack };
    const key = `${job.key} ${index}`;
    return [{ ...job, key, url: nameOf(task), askedBy: cause.askedBy, graph, verdict, unmet: undefined }];
  });
}

function capResult({ graph, trusted }: ExpandJob, { maxFiles, maxBytes }: PackageOptions): Result | undefined {
  if (!graph.reached) return undefined;
  const cap = graph.reached === "max_files" ? formatCount(maxFiles, "file") : formatSize(maxBytes);
  const detail = `expand.${graph.reached} (${cap}) is reached. Sync again to go on from here, or raise it.`;
  return { status: trusted ? "failed" : "skipped", action: "expand", detail };
}
