import { formatCount, formatSize } from "../../core/units.ts";
import { firstLines } from "../status/write-report.ts";
import type { Reason } from "./plan-prune.ts";
import type { PrunedItem, PruneReport } from "./prune-tree.ts";

const MAX_SHOWN = 100;

const WHY: Record<Reason, string> = {
  unlisted: "no longer in the lists",
  older_than: "matched by --older-than",
  larger_than: "matched by --larger-than",
  match: "matched by --match",
  max_size: "oldest first to meet --max-size",
};

/** The report for people. */
export function pruneLines(report: PruneReport): string[] {
  const { dry_run: dryRun, removals, failures, partial_bytes: partialBytes } = report;
  const verb = dryRun ? "Would remove" : "Removed";
  const lines: string[] = [];
  if (removals.length > 0) {
    const why = report.reasons.map((reason) => WHY[reason]).join(" and ");
    lines.push(`${verb} ${formatCount(removals.length, "URL")}, ${formatSize(report.bytes)}, ${why}:`);
    lines.push(...firstLines(removals, MAX_SHOWN, showItem));
  }
  const returning = removals.filter((item) => item.still_asked_by !== null).length;
  if (returning > 0) {
    lines.push(`The next sync downloads ${formatCount(returning, "URL")} again, unless you remove what requests each.`);
  }
  if (partialBytes > 0) lines.push(`${verb} ${formatSize(partialBytes)} of partial downloads.`);
  if (failures.length > 0) {
    lines.push(`Could not remove ${formatCount(failures.length, "URL")}:`);
    lines.push(...firstLines(failures, MAX_SHOWN, ({ url, detail }) => `${url} :: ${detail}`));
  }
  if (lines.length === 0) return ["Nothing to remove."];
  return dryRun ? [...lines, "Nothing has been removed. To do it, run this again with --yes."] : lines;
}

function showItem({ kind, url, bytes, sources, fetched_at: fetched, still_asked_by: requester }: PrunedItem): string {
  const notes = [
    kind === "git" && "a mirror",
    `by ${sources.join(" and ")}`,
    requester && `still requested by ${requester}`,
  ];
  return `${formatSize(bytes).padStart(10)}  ${fetched.slice(0, 10)}  ${url} (${notes.filter(Boolean).join(", ")})`;
}
