import { formatCount, formatDuration, formatSize } from "../../core/units.ts";
import type { LastSync } from "../../vault/last-sync.ts";
import type { MissingReason } from "./entry-status.ts";
import type { MissingEntry, TreeStatus, UnmetEntry } from "./gather-status.ts";
import type { Tally } from "./tally-tree.ts";
import { firstLines } from "./write-report.ts";

const MAX_SHOWN = 20;

const REASONS: Record<MissingReason, string> = {
  missing: "not in the tree",
  incomplete: "some of the site's pages or requisites are not in the tree",
  lacks_files: "it, or something that it needs, is not in the tree",
  expand_off: "not in the tree, and with expand: false no sync downloads it",
  damaged: "damaged",
  other_sha256: "stored with another sha256",
  other_type: "stored only in another media type",
  redirect_loop: "a redirect loop",
};

/** The status for people. */
export function statusLines(status: TreeStatus): string[] {
  const sections = [contentLines(status), damageLines(status), syncLines(status.last_sync), entryLines(status)];
  return sections.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? ["", ...lines] : lines));
}

function contentLines({ root, totals, hosts }: TreeStatus): string[] {
  if (hosts.length === 0) return [`${root} is empty.`];
  const width = Math.max("Host".length, ...hosts.slice(0, MAX_SHOWN).map(({ host }) => host.length));
  const row = (name: string, cells: string[]): string =>
    name.padEnd(width) + cells.map((cell) => cell.padStart(12)).join("");
  const lines = [
    `${root} contains ${formatSize(totals.bytes)}.`,
    "",
    `  ${row("Host", ["Files", "Size", "Mirrors", "Size", "Redirects", "Absent"])}`,
    ...firstLines(hosts, MAX_SHOWN, (tally) => row(tally.host, cellsOf(tally))),
  ];
  if (hosts.length > 1) lines.push(`  ${row("All", cellsOf(totals))}`);
  if (totals.unrecorded === 0) return lines;
  const count = formatCount(totals.unrecorded, "of these has", "of these have");
  return [...lines, "", `${count} no record, as in a tree of the Python url-vault: served, but never pruned.`];
}

function cellsOf({ files, file_bytes, mirrors, mirror_bytes, redirects, absent }: Tally): string[] {
  const count = (value: number): string => (value > 0 ? value.toLocaleString("en-US") : "-");
  const sized = (value: number, bytes: number): string[] => [count(value), value > 0 ? formatSize(bytes) : "-"];
  return [...sized(files, file_bytes), ...sized(mirrors, mirror_bytes), count(redirects), count(absent)];
}

function damageLines({ damaged }: TreeStatus): string[] {
  if (damaged.length === 0) return [];
  const head = `${formatCount(damaged.length, "record is", "records are")} damaged, until repaired by a sync or a bundle:`;
  return [head, ...firstLines(damaged, MAX_SHOWN, ({ url }) => url)];
}

function syncLines(sync: LastSync | null): string[] {
  if (!sync) return ["No sync is recorded in this tree."];
  const notes = [sync.scope === "full" ? "" : ", for new entries only", sync.interrupted ? ", interrupted" : ""].join(
    "",
  );
  const counts = Object.entries(sync.counts).map(([status, count]) => `${count} ${status}`);
  const took = formatDuration(Math.max(0, Date.parse(sync.ended_at) - Date.parse(sync.started_at)));
  const lines = [
    `Last sync: ${showTime(sync.ended_at)}${notes}`,
    `  ${counts.join(", ")}; ${formatSize(sync.bytes)} in ${took}`,
  ];
  if (notes) lines.push(`Last full sync: ${sync.full_ended_at ? showTime(sync.full_ended_at) : "none"}`);
  const { failures, failures_omitted: omitted } = sync;
  if (failures.length + omitted === 0) return lines;
  return [
    ...lines,
    `${formatCount(failures.length + omitted, "failure")}${omitted > 0 ? `, of which ${failures.length} are recorded` : ""}:`,
    ...firstLines(failures, MAX_SHOWN, ({ asked_by, url, detail }) => `${asked_by}: ${url} :: ${detail}`),
  ];
}

function entryLines({ entries, lacking, absent }: TreeStatus): string[] {
  if (!entries || !lacking || !absent) return ["No lists were read, so what is missing is not known."];
  const total = formatCount(entries.total, "entry", "entries");
  const lines = [
    `Lists and miss logs: ${total}, ${entries.held} stored, ${entries.lacking} missing, ${entries.absent} absent at the origin`,
  ];
  if (lacking.length > 0) lines.push("Missing:", ...firstLines(lacking, MAX_SHOWN, showMissing));
  if (absent.length > 0) lines.push("Absent at the origin:", ...firstLines(absent, MAX_SHOWN, showEntry));
  return lines;
}

function showEntry({ asked_by, url, redirects_to }: UnmetEntry): string {
  return `${asked_by}: ${url}${redirects_to ? ` -> ${redirects_to}` : ""}`;
}

function showMissing(entry: MissingEntry): string {
  return `${showEntry(entry)} :: ${REASONS[entry.reason]}${entry.last_failure ? ` (${entry.last_failure})` : ""}`;
}

function showTime(time: string): string {
  const age = Date.now() - Date.parse(time);
  const days = Math.floor(age / 86_400_000);
  const shown = time.replace(/T(\d\d:\d\d).*Z/, " $1 UTC");
  // The tree may come from a machine whose clock is ahead.
  return age >= 0 ? `${shown} (${days >= 2 ? `${days} days` : formatDuration(age)} ago)` : shown;
}
