import { matchesGlob } from "../../core/matches-glob.ts";
import { formatSize } from "../../core/units.ts";
import { checkStored } from "../../resolve/check-stored.ts";
import type { Source, VaultRecord } from "../../vault/record.ts";
import { isSharedContent } from "../../vault/shared-content.ts";
import type { Tree } from "../../vault/tree.ts";
import { sizeOf, tallyTree } from "../status/tally-tree.ts";
import type { Lists } from "./read-lists.ts";
import { SharedContents } from "./shared-contents.ts";
import { wantedKeys } from "./wanted-keys.ts";

export interface Selectors {
  /** In milliseconds. */
  olderThan?: number;
  largerThan?: number;
  maxSize?: number;
  /** A URL must match one of these patterns. */
  match?: string[];
}

export type Reason = "unlisted" | (typeof REASONS)[keyof Selectors];
const REASONS = { olderThan: "older_than", largerThan: "larger_than", match: "match", maxSize: "max_size" } as const;

export interface PlannedRemoval extends Pick<VaultRecord, "key" | "url" | "fetched"> {
  sources: Source[];
  bytes: number;
  /** What would make the next sync fetch it again. */
  askedBy?: string;
}

export interface PrunePlan {
  /** These apply to every removal. */
  reasons: Reason[];
  /** The largest first. */
  removals: PlannedRemoval[];
  warnings: string[];
}

/** Plans the removal of what the selectors match or, without selectors, of what was dropped from the lists. */
export async function planPrune(tree: Tree, lists: Lists, selectors: Selectors): Promise<PrunePlan> {
  const given = (Object.keys(REASONS) as (keyof Selectors)[]).filter((name) => selectors[name] !== undefined);
  const warnings = [...lists.warnings];
  // A tree that is only served has a config without entries. If it is a copy, all its records would look dropped.
  const areListsEmpty = given.length === 0 && lists.listed.length === 0 && !lists.listedPackages?.length;
  const listedPackages = await checkStored(tree, lists.packages, lists.listedPackages);
  // An incomplete package's dependencies are unknown, and its older versions may be the only working ones in the tree.
  const incomplete = lists.listedPackages?.[listedPackages.complete.indexOf(false)];
  const uncertainty =
    lists.uncertainty ??
    (areListsEmpty
      ? "The lists are empty"
      : incomplete && `Part of what ${incomplete.askedBy} requests is missing from the tree`);
  if (uncertainty) warnings.push(`${uncertainty}, so everything that was downloaded for the lists is kept.`);

  const wanted = wantedKeys(tree, lists.listed, listedPackages.keys, lists.settings);
  const shared = new SharedContents(tree);
  const removalOf = (record: VaultRecord): PlannedRemoval => {
    const { key, url, fetched, sources } = record;
    return { key, url, fetched, sources, bytes: sizeOf(tree, record), askedBy: undefined };
  };
  let removals: PlannedRemoval[] = [];
  for (const record of tree.records.all()) {
    const isFromOwnLists = record.from === undefined && record.sources.includes("list");
    if (wanted.has(record.key) || isSharedContent(record) || (uncertainty && isFromOwnLists)) continue;
    if (!(given.length > 0 ? isSelected(record, selectors) : isFromOwnLists && record.sources.length === 1)) continue;
    const removal = removalOf(record);
    if (removal.bytes + shared.sizeBehind(record.key) > (selectors.largerThan ?? -1)) removals.push(removal);
  }
  if (selectors.maxSize !== undefined)
    removals = oldestBeyond(selectors.maxSize, tallyTree(tree).totals.bytes, removals, shared, warnings);

  const targets = targetsOfRemaining(tree, removals, given.length > 0 ? "miss" : undefined);
  if (given.length === 0) removals = removals.filter(({ key }) => !targets.has(key));
  const remove = shared.startRemoving();
  const unused = [
    ...removals.flatMap(({ key }) => remove(key) ?? []),
    ...(given.length === 0 ? shared.nameless() : []),
  ];
  removals = removals.concat(unused.map(removalOf));
  const missedPackages = await checkStored(tree, lists.packages, lists.missedPackages);
  const missed = wantedKeys(tree, lists.missed, missedPackages.keys, lists.settings);
  for (const removal of removals) removal.askedBy = missed.get(removal.key) ?? targets.get(removal.key);
  removals.sort((a, b) => b.bytes - a.bytes || (a.key < b.key ? -1 : 1));
  return { reasons: given.length > 0 ? given.map((name) => REASONS[name]) : ["unlisted"], removals, warnings };
}

function isSelected({ url, fetched }: VaultRecord, { olderThan, match }: Selectors): boolean {
  const isOld = olderThan === undefined || Date.now() - Date.parse(fetched) > olderThan;
  return isOld && (match?.some((pattern) => matchesGlob(pattern, url)) ?? true);
}

function oldestBeyond(
  maxSize: number,
  treeBytes: number,
  candidates: PlannedRemoval[],
  shared: SharedContents,
  warnings: string[],
): PlannedRemoval[] {
  const chosen: PlannedRemoval[] = [];
  const remove = shared.startRemoving();
  let left = treeBytes;
  for (const candidate of candidates.sort((a, b) => (a.fetched < b.fetched ? -1 : Number(a.fetched > b.fetched)))) {
    if (left <= maxSize) break;
    chosen.push(candidate);
    left -= remove(candidate.key) ? shared.sizeBehind(candidate.key) : candidate.bytes;
  }
  if (left > maxSize) {
    warnings.push(
      `${formatSize(left)} remain, which is more than --max-size. Those items are listed, not selected, or without a record.`,
    );
  }
  return chosen;
}

/** The targets of the redirects that are not removed. With `source`, only redirects from that source count. */
function targetsOfRemaining(tree: Tree, removals: PlannedRemoval[], source: Source | undefined): Map<string, string> {
  const removed = new Set(removals.map(({ key }) => key));
  function* remaining() {
    for (const { kind, key, url, sources } of tree.records.all('"redirect"')) {
      const parsed =
        kind === "redirect" && !removed.has(key) && (!source || sources.includes(source)) && URL.parse(url);
      if (parsed) yield { kind: "url" as const, url: parsed, askedBy: `the redirect from ${url}` };
    }
  }
  return wantedKeys(tree, remaining());
}
