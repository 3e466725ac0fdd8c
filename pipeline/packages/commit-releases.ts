import type { Graph } from "../../resolve/graph.ts";
import { keyOf } from "../../vault/layout.ts";
import type { BodyRecord } from "../../vault/record.ts";
import type { TreeWriter } from "../../vault/tree-writer.ts";
import type { UrlEntry } from "../input/types.ts";

/**
 * Releases the withheld versions that are now complete. No job may be running, since it could write the same record.
 */
export async function commitReleases(
  writer: TreeWriter,
  listed: readonly UrlEntry[],
  graphs: readonly Graph[] = [],
): Promise<void> {
  const { tree } = writer;
  const records = listed.length + graphs.length > 0 ? [...tree.records.all('"withheld"')] : [];
  const indexes = records.filter((record): record is BodyRecord => record.kind === "body" && !!record.withheld);
  if (indexes.length === 0) return;
  const { releaseWithheld } = await import("../../resolve/release-withheld.ts");
  const listedKeys = new Set(listed.map(({ kind, url }) => keyOf(kind, url)));
  const changes = await releaseWithheld(tree, indexes, graphs, listedKeys);
  if (changes.length === 0) return;
  const committed = writer.commit(changes);
  writer.hurry();
  await committed;
}
