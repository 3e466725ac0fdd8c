import { looksDamaged } from "../../git/packs.ts";
import type { VaultRecord } from "../record.ts";
import type { Tree } from "../tree.ts";
import { type Entry, entryOf, type Inventory, idOf } from "./inventory.ts";
import { type Portable, toPortable } from "./portable.ts";

export interface Holding {
  id: string;
  record: VaultRecord;
  portable: Portable;
  /** Absent if the record is marked damaged, or its files are missing or of the wrong size. */
  entry: Entry | undefined;
}

/** Every record of a tree. It reads no body. */
export function* holdingsOf(tree: Tree): Generator<Holding> {
  for (const record of tree.records.all()) {
    const portable = toPortable(tree, record);
    const entry = !record.damaged && hasFiles(tree, record, portable) ? entryOf(portable) : undefined;
    yield { id: idOf(record.key), record, portable, entry };
  }
}

export function inventoryOf(holdings: Iterable<Pick<Holding, "id" | "entry">>): Inventory {
  const inventory: Inventory = new Map();
  for (const { id, entry } of holdings) if (entry) inventory.set(id, entry);
  return inventory;
}

function hasFiles(tree: Tree, record: VaultRecord, portable: Portable): boolean {
  if (record.kind === "body") return record.bodies.every((body) => tree.holds(body));
  if (record.kind !== "mirror" || portable.kind !== "mirror") return true;
  if (!tree.stat(`${record.path}/HEAD`)?.isFile()) return false;
  const hasRefs = Object.keys(portable.refs).length > 0;
  // `info/refs` tells a mirror that lost its refs from that of an empty repository.
  return hasRefs ? !looksDamaged(tree.absolute(record.path)) : !tree.stat(`${record.path}/info/refs`)?.size;
}
