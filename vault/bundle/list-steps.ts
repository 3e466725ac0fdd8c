// Turns a plan into the work for each key, and finds where each body's bytes come from.
import { type Body, mergeSources, type VaultRecord } from "../record.ts";
import type { Tree } from "../tree.ts";
import { pacer } from "./container/pace.ts";
import type { Holding } from "./holdings.ts";
import type { Slot, UnpackPlan } from "./plan-unpack.ts";
import type { Portable, PortableBody } from "./portable.ts";
import type { Head } from "./read-head.ts";

export interface Step {
  id: string;
  held: Holding | undefined;
  /** Absent for a removal. */
  arriving?: Arriving;
  /** The record as it will be, or for a removal as it was. */
  subject: Portable | VaultRecord;
}

export interface Arriving extends Slot {
  record: Portable;
  supplies: Supply[];
}

/** `place`: the bytes are where they belong. `copy`: the tree has them for another URL. Both come with their path. */
export type Supply = { body: PortableBody } & (
  | { from: "bundle" }
  | { from: "place"; path: string }
  | { from: "copy"; path: string; donor: VaultRecord }
);

export const NO_BYTES = "the bundle builds on a body that is missing or damaged here";

/** `lacking` are those whose bytes the source took the tree to have, and it has not. */
export async function listSteps(
  tree: Tree,
  plan: UnpackPlan,
  signal: AbortSignal | undefined,
): Promise<{ steps: Step[]; lacking: Step[] }> {
  const pace = pacer(signal);
  const carried = carriedHashes([...plan.verdicts.keys()]);
  const donors = new Map<string, { path: string; donor: VaultRecord }>();
  for (const held of plan.before.values())
    for (const body of soundBodies(held)) donors.set(body.sha256, { path: body.path, donor: held.record });

  const supply = (body: PortableBody, held: Holding | undefined): Supply[] => {
    const same = soundBodies(held).find(({ variant, sha256 }) => variant === body.variant && sha256 === body.sha256);
    // With a good copy at hand, it costs only a read to mend rot that nobody has noticed.
    if (same && (!carried.has(body.sha256) || tree.hasBytes(same))) return [{ body, from: "place", path: same.path }];
    if (carried.has(body.sha256)) return [{ body, from: "bundle" }];
    const donor = donors.get(body.sha256);
    return donor ? [{ body, from: "copy", ...donor }] : [];
  };

  const steps: Step[] = [];
  const lacking: Step[] = [];
  // Removals first, which frees their names.
  for (const [id, held] of plan.before) if (!plan.after.has(id)) steps.push({ id, held, subject: held.record });
  for (const [id, slot] of plan.after) {
    const record = slot.arrivals.at(-1)?.record;
    if (!record) continue;
    await pace();
    const held = plan.before.get(id);
    const bodies = record.kind === "body" ? record.bodies : [];
    const arriving = { ...slot, record, supplies: bodies.flatMap((body) => supply(body, held)) };
    const step = { id, held, arriving, subject: record };
    if (arriving.supplies.length < bodies.length) lacking.push(step);
    else if (!held || !isHeld(arriving, held, plan.ownId)) steps.push(step);
  }
  return { steps, lacking };
}

function isHeld({ entry, owner, record, supplies }: Arriving, held: Holding, ownId: string | undefined): boolean {
  const tips = new Set(held.entry?.tips);
  return (
    entry?.record === held.entry?.record &&
    owner === (held.record.from ?? ownId) &&
    mergeSources(held.record.sources, record.sources).length === held.record.sources.length &&
    supplies.every(({ from }) => from === "place") &&
    (entry?.tips ?? []).every((tip) => tips.has(tip))
  );
}

function soundBodies(held: Holding | undefined): Body[] {
  return held?.entry && held.record.kind === "body" ? held.record.bodies : [];
}

function carriedHashes(heads: Head[]): Set<string> {
  const records = heads.flatMap(({ contents }) => contents.records);
  const bodies = records.flatMap((record) => (record.kind === "body" ? record.bodies : []));
  return new Set(bodies.flatMap(({ path, sha256 }) => (path === undefined ? [] : sha256)));
}
