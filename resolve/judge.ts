// What an expansion that has come to its end has achieved.

import { type Graph, type Node, type Request, unfinished } from "./graph.ts";
import type { Requests } from "./requests.ts";

/** Marks each node that lacks one of its files, and returns the nodes that are not whole. */
export function judge(graph: Graph, requests: Requests): Set<number> {
  for (const node of graph.nodes) {
    for (const id of node.requests ?? []) {
      const { state, download } = graph.requests[id] as Request;
      if (state === "failed") node.isCut = true;
      else if (download && !requests.stored(download)) node.lack ??= `${download.url} ${WHY[state] ?? "did not come"}`;
    }
  }
  return unfinished(graph, isBroken);
}

const WHY: Partial<Record<Request["state"], string>> = {
  absent: "is not at the origin",
  skipped: "may not be fetched",
};

function isBroken({ lack, isCut }: Node): boolean {
  return lack !== undefined || isCut === true;
}
