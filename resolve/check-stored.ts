// Follows requests as a sync would, but only through what the tree has. It makes no request.

import { type Pause, takeTurns } from "../core/take-turns.ts";
import { DEFAULT_PACKAGE_OPTIONS, withRegistry } from "../ecosystems/defaults.ts";
import { checkLoggedSpec } from "../ecosystems/parse-spec.ts";
import type { PackageOptions } from "../ecosystems/shared/options.ts";
import type { PackageSpec, RootRequest } from "../ecosystems/shared/request.ts";
import { keyOf } from "../vault/layout.ts";
import { redirectChain } from "../vault/redirect-chain.ts";
import type { Tree } from "../vault/tree.ts";
import { keyOfFetch } from "./find-download.ts";
import { type EndedFetch, Graph } from "./graph.ts";
import { runResolver } from "./run-resolver.ts";

export interface StoredCheck {
  /** For each request, whether the tree has the package and all its dependencies. */
  complete: boolean[];
  /** The keys of all records that the requests need, each with the `file:line` of the first request that needs it. */
  keys: Map<string, string>;
  graph: Graph;
}

/** `pause` is awaited between packages. */
export async function checkStored(
  tree: Tree,
  options = DEFAULT_PACKAGE_OPTIONS,
  requests: readonly RootRequest[] = [],
  pause?: Pause,
): Promise<StoredCheck> {
  const graph = new Graph();
  const roots = requests.map((request) => graph.addRoot(request));
  const fetches = new Map<string, EndedFetch>();
  const keys = new Map<string, string>();
  const chainOf = (url: string) => redirectChain(tree, "url", new URL(url));
  // The loop also visits the nodes that it adds.
  for (const node of graph.nodes) {
    const result = await runResolver({ subject: node.subject, trusted: true }, tree, options);
    graph.update(node, result);
    const keep = (key: string): void => void keys.set(key, keys.get(key) ?? node.cause.askedBy);
    for (const [id, fetch] of Object.entries(result.fetches)) {
      if (fetches.has(id)) continue;
      fetches.set(id, { fetch, state: "done" });
      keep(keyOfFetch(fetch));
      for (const hop of "download" in fetch ? chainOf(fetch.download.url) : []) keep(hop.key);
    }
    for (const url of result.kept) keep(keyOf("url", new URL(url)));
    result.isStopped ||= result.releases.some(({ index, item }) => {
      const record = chainOf(index).at(-1)?.record;
      return record?.kind === "body" && record.withheld?.includes(item);
    });
    await pause?.();
  }
  graph.checkFiles(graph.nodes, fetches, tree);
  const incomplete = graph.incomplete();
  return { complete: roots.map((root) => !incomplete.has(root)), keys, graph };
}

/**
 * For each package of a miss log, whether it is complete. One of an unknown kind is not. This yields to the event loop,
 * so that a server can handle requests meanwhile.
 */
export async function areComplete(
  tree: Tree,
  options: PackageOptions,
  logged: readonly PackageSpec[],
  signal = new AbortController().signal,
): Promise<boolean[]> {
  const requests = logged.map((spec) => {
    try {
      return { spec: withRegistry(checkLoggedSpec(spec), options), askedBy: "" };
    } catch {
      return undefined;
    }
  });
  const known = requests.filter((request) => request !== undefined);
  const { complete } = await checkStored(tree, options, known, takeTurns(signal));
  const done = new Set<unknown>(known.filter((_, index) => complete[index]));
  return requests.map((request) => done.has(request));
}
