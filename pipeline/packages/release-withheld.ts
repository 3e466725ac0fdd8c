import { keyOf } from "../../vault/layout.ts";
import { type BodyRecord, type VaultRecord, withReleased } from "../../vault/record.ts";
import type { TreeWriter } from "../../vault/tree-writer.ts";
import type { Entry } from "../input/types.ts";

/**
 * A list may name a package's file as a plain URL, as those of `record` do. What it needs is then the list's business,
 * so the index offers it as soon as it is held. No job may be running.
 */
export async function offerListed(writer: TreeWriter, listed: readonly Entry[]): Promise<void> {
  const { tree } = writer;
  const records = listed.length > 0 ? [...tree.records.all('"withheld"')] : [];
  const indexes = records.filter((record): record is BodyRecord => record.kind === "body" && !!record.withheld);
  if (indexes.length === 0) return;
  const { findIndex } = await import("../../resolve/find-index.ts");
  const { StoredFile } = await import("../../ecosystems/shared/stored-file.ts");
  const keys = new Set(listed.map(({ kind, url }) => keyOf(kind, url)));
  const isListed = (file: string | undefined): boolean => {
    const url = URL.parse(file ?? "");
    const key = url && /^https?:$/.test(url.protocol) ? keyOf("url", url) : "";
    return keys.has(key) && tree.record(key)?.kind === "body";
  };
  const changes: VaultRecord[] = [];
  for (const index of indexes) {
    const stored = StoredFile.find(tree, new URL(index.url));
    const found = stored && (await findIndex(stored));
    const items = index.withheld?.filter((item) => isListed(found?.items.get(item)));
    if (items?.length) changes.push(withReleased(index, items));
  }
  if (changes.length === 0) return;
  const committed = writer.commit(changes);
  writer.hurry();
  await committed;
}
