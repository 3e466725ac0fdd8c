// These shapes are what `prune --json` prints. Programs read them, so they keep their names.
import { rmSync } from "node:fs";
import { explain, isDiskFull } from "../../core/error.ts";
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
  let planned: { plan: PrunePlan; partialBytes: number } | undefined;
  const planOnce = async (tree: Tree) =>
    (planned ??= { plan: await makePlan(tree), partialBytes: directorySize(tree.absolute(PARTIAL)) });
  /** How many of the removals, from the first, have lost their files. An interrupt must not leave their records. */
  let deleted = 0;
  const makeRoom = async (writer: TreeWriter, end?: number): Promise<void> => {
    const { removals } = (await planOnce(writer.tree)).plan;
    removePartials(writer.tree);
    for (const { key } of removals.slice(deleted, end)) {
      deleted++;
      try {
        writer.deleteFiles(key);
      } catch {
        // The commit of this removal meets the same error, and reports it.
      }
    }
  };
  const writer = await TreeWriter.open(root, makeRoom);
  try {
    const { plan, partialBytes } = await planOnce(writer.tree);
    const errors = new Map<PlannedRemoval, unknown>();
    let done = 0;
    while (done < plan.removals.length && (!signal.aborted || done < deleted)) {
      const batch = plan.removals.slice(done, done + BATCH);
      done += batch.length;
      let failed = await commitRemovals(writer, batch);
      if ([...failed.values()].some(isDiskFull)) {
        await makeRoom(writer, done);
        failed = await commitRemovals(writer, [...failed.keys()]);
      }
      for (const [removal, error] of failed) errors.set(removal, error);
    }
    const removals = plan.removals.slice(0, done).filter((removal) => !errors.has(removal));
    const failures = Array.from(errors, ([removal, error]) => ({ ...nameOf(removal), detail: explain(error) }));
    if (!signal.aborted) removePartials(writer.tree);
    const report = reportOf(writer.tree, { ...plan, removals }, false);
    return { ...report, failures, partial_bytes: partialBytes - report.partial_bytes };
  } finally {
    await writer.close();
  }
}

/** One commit per removal, so that a failure does not affect the others. Returns the errors. */
async function commitRemovals(writer: TreeWriter, removals: PlannedRemoval[]): Promise<Map<PlannedRemoval, unknown>> {
  const errors = new Map<PlannedRemoval, unknown>();
  const commits = removals.map((removal) =>
    writer.commit([{ key: removal.key, kind: "removed" }]).catch((error: unknown) => errors.set(removal, error)),
  );
  writer.hurry();
  await Promise.all(commits);
  return errors;
}

function removePartials(tree: Tree): void {
  rmSync(tree.absolute(PARTIAL), { recursive: true, force: true });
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
