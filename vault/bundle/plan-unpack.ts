// Decides what some bundles do to a tree, before anything is written.
import { VaultError } from "../../core/error.ts";
import { isInFuture } from "../../core/future-date.ts";
import type { Tree } from "../tree.ts";
import { inPackingOrder, isOutdated } from "./bundle-order.ts";
import { digestsOf, idOf, type RecordDigests, stateOf } from "./inventory.ts";
import type { PortableRecord } from "./portable.ts";
import type { BundleHead } from "./read-head.ts";
import { type Received, readReceived } from "./received.ts";
import { readSent } from "./sent.ts";
import { readTreeId } from "./state-file.ts";
import { inventoryOf, type StoredRecord, storedRecords } from "./stored-records.ts";

/**
 * `repeated`: the latest bundle was given again, and only repairs damage. `superseded`: the bundle is older than the
 * tree, or than another given bundle.
 */
export type BundleVerdict = "applied" | "repeated" | "superseded";

/** What the tree will have for a key. */
export interface PlannedRecord {
  owner: string | undefined;
  /** Absent if the record is damaged. */
  digests: RecordDigests | undefined;
  /** The bundles' records for this key, oldest first. A mirror needs the objects of all of them. */
  incoming: { head: BundleHead; record: PortableRecord }[];
}

export interface UnpackPlan {
  verdicts: Map<BundleHead, BundleVerdict>;
  ownId: string | undefined;
  /** `before` and `after` are keyed by the `idOf` of each record's key. */
  before: Map<string, StoredRecord>;
  after: Map<string, PlannedRecord>;
  /** The URLs for which the tree keeps a better record that it got from another source. */
  kept: Set<string>;
  received: Received;
  /** The first date in the future that was found in the bundles or the tree, and what has it. */
  future?: { what: string; date: string };
}

/** With `refuseOlder`, a bundle older than the tree's latest one is an error instead of being skipped. */
export function planUnpack(tree: Tree, heads: readonly BundleHead[], refuseOlder: boolean): UnpackPlan {
  const ownId = readTreeId(tree);
  const before = new Map(Array.from(storedRecords(tree), (stored) => [stored.id, stored]));
  const after = new Map<string, PlannedRecord>();
  for (const { id, record, digests } of before.values())
    after.set(id, { owner: record.from ?? ownId, digests, incoming: [] });
  const plan: UnpackPlan = { verdicts: new Map(), ownId, before, after, kept: new Set(), received: readReceived(tree) };
  plan.future = findFutureDate(plan, heads);
  const packedHere = heads.some(({ manifest }) => manifest.source === ownId) ? readSent(tree) : [];
  const missingBase = new Map<string, BundleHead>();
  // A tree that refuses older bundles goes by the numbers alone, or a wrong clock would let an old bundle in.
  const ordered = refuseOlder
    ? heads.toSorted((a, b) => a.manifest.sequence - b.manifest.sequence)
    : inPackingOrder(heads);
  for (const head of ordered) {
    const { source, sequence, state } = head.manifest;
    const latest = plan.received.latest.find((bundle) => bundle.source === source);
    // A tree, or a later copy of it, is already newer than every bundle that it packed.
    const own = source === ownId ? packedHere.findIndex((sent) => sent.sequence === sequence) : -1;
    const isOlder = refuseOlder ? sequence < (latest?.sequence ?? 0) : isOutdated(head.manifest, plan.received);
    if (isOlder || (own >= 0 && own < packedHere.length - 1)) {
      if (refuseOlder) throw olderBundleError(head, latest?.sequence ?? 0);
      plan.verdicts.set(head, "superseded");
    } else if (own >= 0 || (sequence === latest?.sequence && state === latest.state)) {
      repair(plan, head);
      plan.verdicts.set(head, "repeated");
    } else if (apply(plan, head)) {
      missingBase.delete(source);
      plan.verdicts.set(head, "applied");
    } else {
      if (!missingBase.has(source)) missingBase.set(source, head);
      plan.verdicts.set(head, "superseded");
    }
  }
  for (const head of missingBase.values()) throw missingBaseError(head);
  return plan;
}

/** Whether the tree has the same records as the bundle's source, with or without those from other sources. */
export function matchesSource(
  records: ReadonlyMap<string, PlannedRecord>,
  { manifest, contents }: BundleHead,
): boolean {
  const withheld = new Set(contents.withheld);
  const counted = [...records].filter(([id]) => !withheld.has(id));
  const own = counted.filter(([, { owner }]) => owner === manifest.source);
  return plannedState(own) === manifest.state || plannedState(counted) === manifest.state;
}

function findFutureDate({ before, received }: UnpackPlan, heads: readonly BundleHead[]): UnpackPlan["future"] {
  for (const { files, manifest, contents } of heads) {
    if (isInFuture(manifest.created)) return { what: files.name, date: manifest.created };
    const latest = received.latest.find(({ source }) => source === manifest.source);
    if (latest && isInFuture(latest.created)) return { what: "The last bundle unpacked here", date: latest.created };
    for (const record of contents.records) {
      const date = [record.fetched, before.get(idOf(record.key))?.record.fetched ?? ""].find(isInFuture);
      if (date) return { what: `A record of ${record.url}`, date };
    }
  }
  return undefined;
}

function plannedState(records: Iterable<[string, PlannedRecord]>): string {
  return stateOf(inventoryOf(Array.from(records, ([id, { digests }]) => ({ id, digests }))));
}

/** Returns false, and leaves the plan unchanged, for a delta whose base is missing. */
function apply(plan: UnpackPlan, head: BundleHead): boolean {
  const { source, sequence, created, state, base } = head.manifest;
  const { records, removed, withheld } = head.contents;
  const after = new Map(plan.after);
  const kept: string[] = [];
  const named = new Set(withheld);
  for (const record of records) {
    const id = idOf(record.key);
    const planned = after.get(id);
    named.add(id);
    const other =
      planned?.digests && planned.owner !== source && (planned.incoming.at(-1) ?? plan.before.get(id))?.record;
    if (other && isBetter(other, record)) kept.push(record.url);
    else
      after.set(id, {
        owner: source,
        digests: digestsOf(record),
        incoming: [...(planned?.incoming ?? []), { head, record }],
      });
  }
  for (const id of base === undefined ? [...after.keys()].filter((id) => !named.has(id)) : removed) {
    if (after.get(id)?.owner === source) after.delete(id);
  }

  const states = [...plan.received.states, plannedState(plan.after)];
  if (base !== undefined && base !== stateOf([]) && !states.includes(base) && !matchesSource(after, head)) return false;
  const latest = plan.received.latest.filter((bundle) => bundle.source !== source);
  plan.received = { latest: [...latest, { source, sequence, created, state }], states: [...states, state] };
  plan.after = after;
  for (const url of kept) plan.kept.add(url);
  return true;
}

/** Restores records that were damaged after the bundle was applied. It undoes no other later change. */
function repair({ after }: UnpackPlan, head: BundleHead): void {
  const { source } = head.manifest;
  for (const record of head.contents.records) {
    const id = idOf(record.key);
    const planned = after.get(id);
    if (planned?.owner !== source || planned.incoming.length > 0) continue;
    const digests = digestsOf(record);
    if (!planned.digests || planned.digests.record === digests.record)
      after.set(id, { owner: source, digests, incoming: [{ head, record }] });
  }
}

function isBetter(other: Pick<PortableRecord, "kind" | "fetched">, record: PortableRecord): boolean {
  if ((other.kind === "absent") !== (record.kind === "absent")) return record.kind === "absent";
  return other.fetched > record.fetched && (!isInFuture(other.fetched) || isInFuture(record.fetched));
}

function olderBundleError({ files, manifest }: BundleHead, latestSequence: number): VaultError {
  const message = `${files.name}: refused: the bundle of ${manifest.created} is older than one that this tree has already unpacked`;
  const hint = isInFuture(latestSequence)
    ? "That one is dated in the future, so check the clocks of both machines. Then carry a receipt back (url-vault receipt --to FILE), and pack --since it."
    : "Leave it out, and unpack only the newer bundles.";
  return new VaultError("refused", message, { hint });
}

function missingBaseError({ files, manifest }: BundleHead): VaultError {
  const message = `${files.name}: this delta builds on a base that the tree has never had (state ${manifest.base})`;
  return new VaultError("input", message, {
    hint: "Give the earlier bundles along with it. If one is lost, carry a receipt back (url-vault receipt --to FILE), and pack --since it.",
  });
}
