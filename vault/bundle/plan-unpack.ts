// Decides what some bundles do to a tree, before anything is written.
import { VaultError } from "../../core/error.ts";
import type { Tree } from "../tree.ts";
import { type Holding, holdingsOf, inventoryOf } from "./holdings.ts";
import { type Entry, entryOf, idOf, stateOf } from "./inventory.ts";
import type { Portable } from "./portable.ts";
import type { Head } from "./read-head.ts";
import { type Received, readReceived } from "./received.ts";
import { readSent } from "./sent.ts";
import { readTreeId } from "./state-file.ts";

/** `repeated` is the latest once more, and only mends; `superseded` is older than the tree, or than another given. */
export type Verdict = "applied" | "repeated" | "superseded";

/** What the tree will have for a key. */
export interface Slot {
  owner: string | undefined;
  /** Absent if it is damaged. */
  entry: Entry | undefined;
  /** The records that bundles bring for it, oldest first. A mirror needs the objects of each. */
  arrivals: { head: Head; record: Portable }[];
}

export interface UnpackPlan {
  verdicts: Map<Head, Verdict>;
  ownId: string | undefined;
  /** Both by `idOf` the key. */
  before: Map<string, Holding>;
  after: Map<string, Slot>;
  /** The URLs for which the tree has something better from elsewhere. */
  kept: Set<string>;
  received: Received;
}

/** With `refuseOlder`, a bundle from before the tree's latest is an error, and not just passed over. */
export function planUnpack(tree: Tree, heads: readonly Head[], refuseOlder: boolean): UnpackPlan {
  const ownId = readTreeId(tree);
  const before = new Map(Array.from(holdingsOf(tree), (holding) => [holding.id, holding]));
  const after = new Map<string, Slot>();
  for (const { id, record, entry } of before.values())
    after.set(id, { owner: record.from ?? ownId, entry, arrivals: [] });
  const plan: UnpackPlan = { verdicts: new Map(), ownId, before, after, kept: new Set(), received: readReceived(tree) };
  const packedHere = heads.some(({ manifest }) => manifest.source === ownId) ? readSent(tree) : [];
  const baseless = new Map<string, Head>();
  for (const head of heads.toSorted((a, b) => a.manifest.sequence - b.manifest.sequence)) {
    const { source, sequence, state } = head.manifest;
    const latest = plan.received.latest.find((bundle) => bundle.source === source);
    // A tree, and a later copy of it, is past every bundle that it has packed.
    const own = source === ownId ? packedHere.findIndex((sent) => sent.sequence === sequence) : -1;
    if (sequence < (latest?.sequence ?? 0) || (own >= 0 && own < packedHere.length - 1)) {
      if (refuseOlder) throw replayed(head);
      plan.verdicts.set(head, "superseded");
    } else if (own >= 0 || (sequence === latest?.sequence && state === latest.state)) {
      mend(plan, head);
      plan.verdicts.set(head, "repeated");
    } else if (apply(plan, head)) {
      baseless.delete(source);
      plan.verdicts.set(head, "applied");
    } else {
      if (!baseless.has(source)) baseless.set(source, head);
      plan.verdicts.set(head, "superseded");
    }
  }
  for (const head of baseless.values()) throw withoutBase(head);
  return plan;
}

/** Whether the tree holds what the bundle's source did: in all, or leaving aside what it has from elsewhere. */
export function matchesSource(slots: ReadonlyMap<string, Slot>, { manifest, contents }: Head): boolean {
  const withheld = new Set(contents.withheld);
  const counted = [...slots].filter(([id]) => !withheld.has(id));
  const own = counted.filter(([, { owner }]) => owner === manifest.source);
  return stateOfSlots(own) === manifest.state || stateOfSlots(counted) === manifest.state;
}

function stateOfSlots(slots: Iterable<[string, Slot]>): string {
  return stateOf(inventoryOf(Array.from(slots, ([id, { entry }]) => ({ id, entry }))));
}

/** False, with the plan as it was, for a delta that lacks its base. */
function apply(plan: UnpackPlan, head: Head): boolean {
  const { source, sequence, created, state, base } = head.manifest;
  const { records, removed, withheld } = head.contents;
  const after = new Map(plan.after);
  const kept: string[] = [];
  const named = new Set(withheld);
  for (const record of records) {
    const id = idOf(record.key);
    const slot = after.get(id);
    named.add(id);
    const rival = slot?.entry && slot.owner !== source && (slot.arrivals.at(-1) ?? plan.before.get(id))?.record;
    if (rival && isBetter(rival, record)) kept.push(record.url);
    else
      after.set(id, { owner: source, entry: entryOf(record), arrivals: [...(slot?.arrivals ?? []), { head, record }] });
  }
  for (const id of base === undefined ? [...after.keys()].filter((id) => !named.has(id)) : removed) {
    if (after.get(id)?.owner === source) after.delete(id);
  }

  const states = [...plan.received.states, stateOfSlots(plan.after)];
  if (base !== undefined && base !== stateOf([]) && !states.includes(base) && !matchesSource(after, head)) return false;
  const latest = plan.received.latest.filter((bundle) => bundle.source !== source);
  plan.received = { latest: [...latest, { source, sequence, created, state }], states: [...states, state] };
  plan.after = after;
  for (const url of kept) plan.kept.add(url);
  return true;
}

/** Brings back what was damaged since the bundle was applied, and undoes nothing else that has happened since. */
function mend({ after }: UnpackPlan, head: Head): void {
  const { source } = head.manifest;
  for (const record of head.contents.records) {
    const id = idOf(record.key);
    const slot = after.get(id);
    if (slot?.owner !== source || slot.arrivals.length > 0) continue;
    const entry = entryOf(record);
    if (!slot.entry || slot.entry.record === entry.record)
      after.set(id, { owner: source, entry, arrivals: [{ head, record }] });
  }
}

function isBetter(rival: Pick<Portable, "kind" | "fetched">, record: Portable): boolean {
  if ((rival.kind === "absent") !== (record.kind === "absent")) return record.kind === "absent";
  return rival.fetched > record.fetched;
}

function replayed({ files, manifest }: Head): VaultError {
  const message = `${files.name}: refused: the bundle of ${manifest.created} is older than one that this tree has had`;
  return new VaultError("refused", message, { hint: "Leave it out, and unpack only the newer bundles." });
}

function withoutBase({ files, manifest }: Head): VaultError {
  const message = `${files.name}: this delta builds on a base that the tree has never had (state ${manifest.base})`;
  return new VaultError("input", message, {
    hint: "Give the earlier bundles along with it. If one is lost, carry a receipt back (url-vault receipt --to FILE), and pack --since it.",
  });
}
