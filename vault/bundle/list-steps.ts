// Turns a plan into the work for each key, and finds where each body's bytes come from.
import { takeTurns } from "../../core/take-turns.ts";
import { type Body, mergeSources, type VaultRecord } from "../record.ts";
import type { Tree } from "../tree.ts";
import type { PlannedRecord, UnpackPlan } from "./plan-unpack.ts";
import type { PortableBody, PortableRecord } from "./portable.ts";
import type { BundleHead } from "./read-head.ts";
import type { StoredRecord } from "./stored-records.ts";

export interface Step {
  id: string;
  stored: StoredRecord | undefined;
  /** Absent for a removal. */
  update?: RecordUpdate;
  /** The record as it will be, or for a removal as it was. */
  subject: PortableRecord | VaultRecord;
}

export interface RecordUpdate extends PlannedRecord {
  record: PortableRecord;
  bodySources: BodySource[];
}

/**
 * Where a body's bytes come from. `existing`: the tree has them for this URL. `copy`: the tree has them for another
 * URL.
 */
export type BodySource = { body: PortableBody } & (
  | { from: "bundle" }
  | { from: "existing"; path: string }
  | { from: "copy"; path: string; original: VaultRecord }
);

export const MISSING_BODY = "the bundle builds on a body that is missing or damaged here";

/**
 * `missingBody` lists the steps that need a body which the bundle assumes that the tree has, but which is not there.
 */
export async function listSteps(
  tree: Tree,
  plan: UnpackPlan,
  signal: AbortSignal | undefined,
): Promise<{ steps: Step[]; missingBody: Step[] }> {
  const pause = takeTurns(signal);
  const bundled = bundledHashes([...plan.verdicts.keys()]);
  const copySources = new Map<string, { path: string; original: VaultRecord }>();
  for (const stored of plan.before.values())
    for (const body of usableBodies(stored)) copySources.set(body.sha256, { path: body.path, original: stored.record });

  const findSource = (body: PortableBody, stored: StoredRecord | undefined): BodySource[] => {
    const same = usableBodies(stored).find(({ variant, sha256 }) => variant === body.variant && sha256 === body.sha256);
    // When the bundle has a good copy, one read of the stored body is enough to find and repair unnoticed corruption.
    if (same && (!bundled.has(body.sha256) || tree.hasBytes(same)))
      return [{ body, from: "existing", path: same.path }];
    if (bundled.has(body.sha256)) return [{ body, from: "bundle" }];
    const original = copySources.get(body.sha256);
    return original ? [{ body, from: "copy", ...original }] : [];
  };

  const steps: Step[] = [];
  const missingBody: Step[] = [];
  // Removals first, which frees their names.
  for (const [id, stored] of plan.before) if (!plan.after.has(id)) steps.push({ id, stored, subject: stored.record });
  for (const [id, planned] of plan.after) {
    const record = planned.incoming.at(-1)?.record;
    if (!record) continue;
    await pause();
    const stored = plan.before.get(id);
    const bodies = record.kind === "body" ? record.bodies : [];
    const update = { ...planned, record, bodySources: bodies.flatMap((body) => findSource(body, stored)) };
    const step = { id, stored, update, subject: record };
    if (update.bodySources.length < bodies.length) missingBody.push(step);
    else if (!stored || !isUpToDate(update, stored, plan.ownId)) steps.push(step);
  }
  return { steps, missingBody };
}

function isUpToDate(
  { digests, owner, record, bodySources }: RecordUpdate,
  stored: StoredRecord,
  ownId: string | undefined,
): boolean {
  const tips = new Set(stored.digests?.tips);
  return (
    digests?.record === stored.digests?.record &&
    owner === (stored.record.from ?? ownId) &&
    mergeSources(stored.record.sources, record.sources).length === stored.record.sources.length &&
    bodySources.every(({ from }) => from === "existing") &&
    (digests?.tips ?? []).every((tip) => tips.has(tip))
  );
}

function usableBodies(stored: StoredRecord | undefined): Body[] {
  return stored?.digests && stored.record.kind === "body" ? stored.record.bodies : [];
}

function bundledHashes(heads: BundleHead[]): Set<string> {
  const records = heads.flatMap(({ contents }) => contents.records);
  const bodies = records.flatMap((record) => (record.kind === "body" ? record.bodies : []));
  return new Set(bodies.flatMap(({ path, sha256 }) => (path === undefined ? [] : sha256)));
}
