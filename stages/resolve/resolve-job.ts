import { createHash } from "node:crypto";
import type { RootRequest } from "../../ecosystems/shared/request.ts";
import { type Graph, startingGraph } from "../../resolve/graph.ts";
import type { FetchJob, JobBase, Result } from "../job.ts";
import { localJobBase } from "../make-job.ts";

/** One round of an expansion. Its key names the expansion and the round, and no file. */
export interface ExpandJob extends JobBase {
  stage: "expand";
  round: number;
  graph: Graph;
  excludeRefs: string[];
  /** An outcome has one result, so each want that was not met is told by a job that holds nothing else. */
  verdict?: Result;
}

/** Brings what the operator's lists and lock files ask for. */
export function listedExpansion(demands: RootRequest[], excludeRefs: string[]): ExpandJob {
  const base = { askedBy: "the lists", sources: ["list" as const], trusted: true };
  return { ...firstRound(startingGraph(demands), excludeRefs), ...base };
}

/**
 * Brings what the miss logs' packages ask for, and what those of `misses` need that turn out to be of a package.
 * `logged` has the keys that a log names now; the other misses are of earlier trips.
 */
export function missedExpansion(
  demands: RootRequest[],
  misses: FetchJob[],
  logged: ReadonlySet<string>,
  excludeRefs: string[],
): ExpandJob {
  const missed = misses.map(({ key, url, accepts, askedBy }) => ({
    missed: { url, accept: accepts?.[0], isEarlier: !logged.has(key) },
    askedBy,
  }));
  const job = firstRound(startingGraph([...demands, ...missed]), excludeRefs);
  return { ...job, askedBy: "the miss logs", sources: ["dependency"], trusted: false, needs: misses };
}

function firstRound(graph: Graph, excludeRefs: string[]): ExpandJob {
  const name = createHash("sha256");
  for (const { task } of graph.nodes) name.update(JSON.stringify(task));
  const base = localJobBase(`${name.digest("hex")} 0`);
  return { ...base, stage: "expand", url: "some packages", round: 0, graph, excludeRefs };
}
