// Decides when an index stops withholding a version. The result is changes for the writer, so no job may be running.
import { StoredFile } from "../ecosystems/shared/stored-file.ts";
import { keyOf } from "../vault/layout.ts";
import type { BodyRecord } from "../vault/record.ts";
import { redirectChain } from "../vault/redirect-chain.ts";
import type { Tree } from "../vault/tree.ts";
import { findIndex } from "./find-index.ts";
import type { Graph } from "./graph.ts";

/**
 * Returns the changed records of the indexes, after releasing the complete packages of `graphs` and the files in
 * `listedKeys`. A list may name a package's file as a plain URL, as the lists from `record` do. The list must then name
 * its dependencies too.
 */
export async function releaseWithheld(
  tree: Tree,
  indexes: readonly BodyRecord[],
  graphs: readonly Graph[],
  listedKeys: ReadonlySet<string>,
): Promise<BodyRecord[]> {
  const complete = completeItems(tree, graphs);
  const isListed = (file: string | undefined): boolean => {
    const url = URL.parse(file ?? "");
    const key = url && /^https?:$/.test(url.protocol) ? keyOf("url", url) : "";
    return listedKeys.has(key) && tree.record(key)?.kind === "body";
  };
  const changes: BodyRecord[] = [];
  for (const index of indexes) {
    const file = listedKeys.size > 0 ? StoredFile.find(tree, new URL(index.url)) : undefined;
    const items = file && (await findIndex(file))?.items;
    const { key, withheld: before = [] } = index;
    const withheld = before.filter((item) => !complete.get(key)?.has(item) && !isListed(items?.get(item)));
    if (withheld.length < before.length)
      changes.push({ ...index, withheld: withheld.length > 0 ? withheld : undefined });
  }
  return changes;
}

/** By the key of the index's record. */
function completeItems(tree: Tree, graphs: readonly Graph[]): Map<string | undefined, Set<string>> {
  const items = new Map<string | undefined, Set<string>>();
  for (const graph of graphs) {
    const incomplete = graph.incomplete();
    for (const { index, item } of graph.nodes.flatMap((node) => (incomplete.has(node) ? [] : node.result.releases))) {
      const key = redirectChain(tree, "url", new URL(index)).at(-1)?.key;
      items.set(key, (items.get(key) ?? new Set<string>()).add(item));
    }
  }
  return items;
}
