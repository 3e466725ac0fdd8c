import { DEFAULT_PACKAGE_OPTIONS } from "../ecosystems/shared/options.ts";
import type { RootRequest } from "../ecosystems/shared/request.ts";
import { listedExpansion } from "../stages/resolve/resolve-job.ts";
import { keyOf } from "../vault/layout.ts";
import { redirectChain } from "../vault/redirect-chain.ts";
import type { Tree } from "../vault/tree.ts";
import { judge } from "./judge.ts";
import { Walk } from "./run-resolver.ts";

export interface Held {
  /** For each demand in turn: whether a client would get it, with all that it needs. */
  whole: boolean[];
  /** The keys of all that the demands lead to, each with the `file:line` of the first that does. */
  keys: Map<string, string>;
}

/** Follows demands as a sync would, but only through what the tree holds. It makes no request. */
export async function heldWalk(
  tree: Tree,
  options = DEFAULT_PACKAGE_OPTIONS,
  demands: RootRequest[] = [],
  pause?: () => Promise<void> | undefined,
): Promise<Held> {
  const job = listedExpansion(demands, []);
  const { graph } = job;
  const walk = new Walk(tree, job, options, true);
  await walk.advance(pause);
  const chainOf = (url: string) => redirectChain(tree, "url", new URL(url));
  for (const node of graph.nodes) {
    for (const [url, item] of node.offers ?? []) {
      const index = chainOf(url).at(-1)?.record;
      if (index?.kind === "body" && index.withheld?.includes(item)) node.isCut = true;
    }
  }
  const notWhole = judge(graph, walk.requests);

  const keys = new Map<string, string>();
  const keep = (key: string, askedBy: string): void => void keys.set(key, keys.get(key) ?? askedBy);
  for (const { key, askedBy, download } of Object.values(graph.requests)) {
    keep(key, askedBy);
    for (const hop of download ? chainOf(download.url) : []) keep(hop.key, askedBy);
  }
  for (const [url, askedBy] of walk.kept) keep(keyOf("url", new URL(url)), askedBy);
  return { whole: demands.map((_, index) => !notWhole.has(index)), keys };
}
