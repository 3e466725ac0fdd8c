import { looksDamaged } from "../../git/packs.ts";
import type { VaultRecord } from "../record.ts";
import type { Tree } from "../tree.ts";
import { digestsOf, type Inventory, idOf, type RecordDigests } from "./inventory.ts";
import { type PortableRecord, toPortable } from "./portable.ts";

export interface StoredRecord {
  id: string;
  record: VaultRecord;
  portable: PortableRecord;
  /** Absent if the record is marked damaged, or its files are missing or of the wrong size. */
  digests: RecordDigests | undefined;
}

/** Every record of a tree. It reads no body. */
export function* storedRecords(tree: Tree): Generator<StoredRecord> {
  for (const record of tree.records.all()) {
    const portable = toPortable(tree, record);
    const digests = !record.damaged && hasFiles(tree, record, portable) ? digestsOf(portable) : undefined;
    yield { id: idOf(record.key), record, portable, digests };
  }
}

export function inventoryOf(records: Iterable<Pick<StoredRecord, "id" | "digests">>): Inventory {
  const inventory: Inventory = new Map();
  for (const { id, digests } of records) if (digests) inventory.set(id, digests);
  return inventory;
}

function hasFiles(tree: Tree, record: VaultRecord, portable: PortableRecord): boolean {
  if (record.kind === "body") return record.bodies.every((body) => tree.hasBodyFile(body));
  if (record.kind !== "mirror" || portable.kind !== "mirror") return true;
  if (!tree.stat(`${record.path}/HEAD`)?.isFile()) return false;
  const hasRefs = Object.keys(portable.refs).length > 0;
  // `info/refs` shows whether the mirror lost its refs or the repository is really empty.
  return hasRefs ? !looksDamaged(tree.absolute(record.path)) : !tree.stat(`${record.path}/info/refs`)?.size;
}
