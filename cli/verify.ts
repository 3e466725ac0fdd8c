import type { Command } from "commander";
import type { Verdict } from "../commands/verify/verify.ts";
import { LineWriter } from "../core/line-writer.ts";
import { printWarning } from "../core/live-display.ts";
import { printable } from "../core/printable.ts";
import { formatCount, formatSize } from "../core/units.ts";
import type { Finding } from "../vault/verify/finding.ts";
import { interruptSignal } from "./interrupt.ts";
import { addTreeOptions, existingRoot, type TreeOptions } from "./tree-options.ts";

interface Options extends TreeOptions {
  json?: boolean;
  quiet?: boolean;
}

const HELP = `
Examples:
  url-vault verify --root /srv/vault    check a tree, and mark what is damaged for mending
  url-vault verify --quiet              from a timer: silent unless there is damage

Exit status: 0 no damage; 1 damage; 2 wrong usage; 130 interrupted.`;

const MAX_UNRECORDED_SHOWN = 20;

export function define(command: Command): void {
  addTreeOptions(command)
    .description("Hashes every body and checks every mirror, and names what is rotten, missing or unrecorded.")
    .option("--json", "print a JSON line for each finding, then a summary")
    .option("-q, --quiet", "print only damage")
    .addHelpText("after", HELP)
    .action(verify);
}

async function verify(options: Options): Promise<void> {
  const { json, quiet } = options;
  const signal = interruptSignal();
  const root = await existingRoot(options);
  const out = new LineWriter((text) => process.stdout.write(text));
  const print = (finding: Finding): void => out.line(json ? formatJson(finding) : formatFinding(finding));
  const unrecorded: Finding[] = [];
  const { verifyTree } = await import("../commands/verify/verify.ts");
  const verdict = await verifyTree(root, {
    signal,
    showProgress: !quiet && !(json && process.stdout.isTTY),
    onUnrecorded(finding) {
      if (quiet) return;
      if (json) print(finding);
      else if (unrecorded.length < MAX_UNRECORDED_SHOWN) unrecorded.push(finding);
    },
  });
  const { damage, ...counts } = verdict;
  unrecorded.forEach(print);
  const hidden = unrecorded.length > 0 ? verdict.unrecorded - unrecorded.length : 0;
  if (hidden > 0) out.line(`[UNRECORDED] and ${hidden.toLocaleString("en-US")} more, which --json lists`);
  damage.forEach(print);
  if (damage.length > 0) process.exitCode = 1;
  else if (quiet) return;
  out.line(json ? JSON.stringify({ summary: { ...counts, damage: damage.length } }) : formatSummary(verdict));
  out.flush();
  adviceOn(verdict).forEach(printWarning);
}

function formatJson({ problem, kind, path, url, detail }: Finding): string {
  return JSON.stringify({ problem, kind, path, url, detail });
}

function formatFinding({ problem, kind, path, detail }: Finding): string {
  return printable(`[${problem.toUpperCase()}] ${kind} ${path}${detail ? ` :: ${detail}` : ""}`);
}

function formatSummary({ files, bytes, mirrors, damage, unrecorded, cleared }: Verdict): string {
  const results = [damage.length > 0 ? formatCount(damage.length, "fault") : "no damage"];
  if (unrecorded > 0) results.push(`${unrecorded.toLocaleString("en-US")} unrecorded`);
  if (cleared > 0) results.push(`${cleared.toLocaleString("en-US")} whole again`);
  const checked = `${formatCount(files, "file")} (${formatSize(bytes)}) and ${formatCount(mirrors, "mirror")}`;
  return `Checked ${checked}: ${results.join(", ")}.`;
}

function adviceOn({ damage, notMarked, unsettled }: Verdict): string[] {
  const lost = damage.filter(({ problem }) => problem !== "unreadable");
  const lines: (string | false)[] = [
    unsettled > 0 && `Left unchecked, being in the middle of a change: ${formatCount(unsettled, "entry", "entries")}.`,
    notMarked !== undefined && `Nothing was marked: ${notMarked}`,
    lost.length < damage.length && "What is unreadable was not checked. Mend the cause, and verify again.",
  ];
  if (lost.length > 0) {
    lines.push(
      notMarked !== undefined && "Mending goes by the marks, so first verify again when the tree can be written.",
      'On the connected side, run "url-vault --once": it fetches what is damaged again.',
      'On the offline side, run "url-vault receipt" and carry that back: the bundle packed from it mends the tree.',
    );
  }
  if (notMarked === undefined && lost.some(({ kind }) => kind === "records")) {
    lines.push("The lines that are no records were dropped. What they described returns if a list or a bundle has it.");
  }
  return lines.filter((line) => line !== false);
}
