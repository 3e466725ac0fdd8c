import type { Body, BodyRecord, MirrorRecord, VaultRecord } from "../record.ts";
import type { Tree } from "../tree.ts";
import type { Contents } from "./contents.ts";
import { type Inventory, UNKNOWN, UNKNOWN_DIGESTS } from "./inventory.ts";
import { findRecordProblem, type PortableBody, type PortableMirror } from "./portable.ts";
import { type StoredRecord, storedRecords } from "./stored-records.ts";

export interface PackPlan {
  contents: Contents;
  /** What the offline side will have after unpacking. */
  inventory: Inventory;
  /** The bodies to pack, one for each distinct hash. */
  bodies: { member: string; body: Body; record: BodyRecord }[];
  /** `baseTips` are the tips that the offline side already has. */
  mirrors: { portable: PortableMirror; record: MirrorRecord; baseTips: readonly string[] }[];
  leftOut: LeftOut[];
}

export interface LeftOut {
  record: VaultRecord;
  reason: string;
  /** False for a record that `unpack` would reject as invalid, since its files may be intact. */
  isDamaged: boolean;
}

/** Plans the bundle that turns `base` into this tree. `damaged` maps the keys to skip to the reason. */
export function planPack(tree: Tree, base: Inventory, damaged: ReadonlyMap<string, string>): PackPlan {
  const contents: Contents = { records: [], removed: [], withheld: [] };
  const plan: PackPlan = { contents, inventory: new Map(), bodies: [], mirrors: [], leftOut: [] };
  const members = new Map<string, string>();
  const addBody = (record: BodyRecord, body: Body): PortableBody => {
    const member = members.get(body.sha256) ?? tree.bodyFile(body.path)?.path ?? body.path;
    if (!members.has(body.sha256)) plan.bodies.push({ member, body, record });
    members.set(body.sha256, member);
    return { ...body, path: member };
  };

  // To save memory, only the digests of unchanged records are kept.
  const changed: StoredRecord[] = [];
  for (const stored of storedRecords(tree)) {
    const { id, record, digests } = stored;
    const before = base.get(id);
    if (!digests || digests.record !== before?.record || damaged.has(record.key)) changed.push(stored);
    else plan.inventory.set(id, record.kind !== "mirror" && digests.bodies === before.bodies ? before : digests);
  }
  const needed = new Set(changed.map(({ digests }) => digests?.bodies));
  for (const { bodies } of base.values()) needed.delete(bodies);
  // Sorted, so that a listing of the bundle looks like the tree.
  changed.sort((a, b) => (a.record.key < b.record.key ? -1 : 1));
  for (const { id, record, portable, digests } of changed) {
    const before = base.get(id) ?? UNKNOWN_DIGESTS;
    const reason = damaged.get(record.key) ?? (digests ? findRecordProblem(portable) : undefined);
    if (!digests || reason !== undefined) {
      const found = record.damaged ? "it is marked damaged" : "a file is missing, or has the wrong size";
      plan.leftOut.push({ record, reason: reason ?? found, isDamaged: !digests || damaged.has(record.key) });
      plan.inventory.set(id, before);
      if (before.record === UNKNOWN) contents.withheld.push(id);
      continue;
    }
    plan.inventory.set(id, digests);
    if (record.kind === "mirror" && portable.kind === "mirror")
      plan.mirrors.push({ portable, record, baseTips: before.tips });
    if (record.kind === "body" && portable.kind === "body" && needed.has(digests.bodies))
      portable.bodies = record.bodies.map((body) => addBody(record, body));
    contents.records.push(portable);
  }
  contents.removed = [...base.keys()].filter((id) => !plan.inventory.has(id)).sort();
  return plan;
}
