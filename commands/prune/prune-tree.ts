// These shapes are what `prune --json` prints. Programs read them, so they keep their names.
import { rmSync } from "node:fs";
import { explain } from "../../core/error.ts";
import type { UrlKind } from "../../core/url.ts";
import { withoutSecrets } from "../../vault/last-sync.ts";
import type { Source } from "../../vault/record.ts";
import { checkFormat, PARTIAL } from "../../vault/state.ts";
import { Tree } from "../../vault/tree.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { directorySize } from "../status/tally-tree.ts";
import type { PlannedRemoval, PrunePlan, Reason } from "./plan-prune.ts";

/** An interrupt takes effect between batches. */
const BATCH = 2000;

export interface PrunedItem {
  kind: UrlKind;
  url: string;
  bytes: number;
  sources: Source[];
  fetched_at: string;
  still_asked_by: string | null;
}

export interface PruneReport {
  version: 1;
  root: string;
  dry_run: boolean;
  reasons: Reason[];
  bytes: number;
  partial_bytes: number;
  removals: PrunedItem[];
  failures: { kind: UrlKind; url: string; detail: string }[];
  warnings: string[];
}

export type Planner = (tree: Tree) => Promise<PrunePlan>;

/** What `pruneTree` would do. It takes no lock, and writes nothing. */
export async function previewPrune(root: string, makePlan: Planner): Promise<PruneReport> {
  const tree = new Tree(root);
  try {
    return reportOf(tree, await makePlan(tree), true);
  } finally {
    tree.close();
  }
}

/** Plans while it has the lock, so that no sync can run between reading the lists and removing. */
export async function pruneTree(root: string, makePlan: Planner, signal: AbortSignal): Promise<PruneReport> {
  // A folder without records has nothing to remove, and opening a writer would turn it into a tree.
  if (!checkFormat(root)) {
    const preview = await previewPrune(root, makePlan);
    if (preview.removals.length + preview.partial_bytes === 0) return { ...preview, dry_run: false };
  }
  const writer = await TreeWriter.open(root);
  try {
    const plan = await makePlan(writer.tree);
    const removed: PlannedRemoval[] = [];
    const failures: PruneReport["failures"] = [];
    for (let start = 0; start < plan.removals.length && !signal.aborted; start += BATCH) {
      // One commit per removal, so that a failure does not affect the others.
      const commits = plan.removals.slice(start, start + BATCH).map((removal) =>
        writer.commit([{ key: removal.key, kind: "removed" }]).then(
          () => removed.push(removal),
          (error: unknown) => failures.push({ ...nameOf(removal), detail: explain(error) }),
        ),
      );
      writer.hurry();
      await Promise.all(commits);
    }
    const report = { ...reportOf(writer.tree, { ...plan, removals: removed }, false), failures };
    if (signal.aborted) return { ...report, partial_bytes: 0 };
    rmSync(writer.tree.absolute(PARTIAL), { recursive: true, force: true });
    return report;
  } finally {
    await writer.close();
  }
}

function reportOf(tree: Tree, { reasons, removals, warnings }: PrunePlan, dryRun: boolean): PruneReport {
  return {
    version: 1,
    root: tree.root,
    dry_run: dryRun,
    reasons,
    bytes: removals.reduce((sum, { bytes }) => sum + bytes, 0),
    partial_bytes: directorySize(tree.absolute(PARTIAL)),
    removals: removals.map((removal) => {
      const { kind, url } = nameOf(removal);
      const { bytes, sources, fetched, askedBy } = removal;
      return {
        kind,
        url,
        bytes,
        sources,
        fetched_at: fetched,
        still_asked_by: askedBy ? withoutSecrets(askedBy) : null,
      };
    }),
    failures: [],
    warnings,
  };
}

function nameOf({ key, url }: PlannedRemoval): { kind: UrlKind; url: string } {
  return { kind: key.endsWith("/") ? "git" : "url", url: withoutSecrets(url) };
}
