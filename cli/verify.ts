import type { Command } from "commander";
import type { VerifyResult } from "../commands/verify/verify.ts";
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
  url-vault verify --root /srv/vault    check a tree, and mark what is damaged for repair
  url-vault verify --quiet              from a timer: silent unless there is damage

Exit status: 0 no damage; 1 damage; 2 wrong usage; 130 interrupted.`;

const MAX_UNRECORDED_SHOWN = 20;

export function define(command: Command): void {
  addTreeOptions(command)
    .description(
      "Hashes every body and checks every mirror, and lists what is corrupt (ROTTEN), missing or unrecorded.",
    )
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
  const result = await verifyTree(root, {
    signal,
    showProgress: !quiet && !(json && process.stdout.isTTY),
    onUnrecorded(finding) {
      if (quiet) return;
      if (json) print(finding);
      else if (unrecorded.length < MAX_UNRECORDED_SHOWN) unrecorded.push(finding);
    },
  });
  const { damage, ...counts } = result;
  unrecorded.forEach(print);
  const hidden = unrecorded.length > 0 ? result.unrecorded - unrecorded.length : 0;
  if (hidden > 0) out.line(`[UNRECORDED] and ${hidden.toLocaleString("en-US")} more, which --json lists`);
  damage.forEach(print);
  if (damage.length > 0) process.exitCode = 1;
  else if (quiet) return;
  out.line(json ? JSON.stringify({ summary: { ...counts, damage: damage.length } }) : formatSummary(result));
  out.flush();
  adviceOn(result).forEach(printWarning);
}

function formatJson({ problem, kind, path, url, detail }: Finding): string {
  return JSON.stringify({ problem, kind, path, url, detail });
}

function formatFinding({ problem, kind, path, detail }: Finding): string {
  return printable(`[${problem.toUpperCase()}] ${kind} ${path}${detail ? ` :: ${detail}` : ""}`);
}

function formatSummary({ files, bytes, mirrors, damage, unrecorded, cleared }: VerifyResult): string {
  const results = [damage.length > 0 ? formatCount(damage.length, "problem") : "no damage"];
  if (unrecorded > 0) results.push(`${unrecorded.toLocaleString("en-US")} unrecorded`);
  if (cleared > 0) results.push(`${cleared.toLocaleString("en-US")} intact again`);
  const checked = `${formatCount(files, "file")} (${formatSize(bytes)}) and ${formatCount(mirrors, "mirror")}`;
  return `Checked ${checked}: ${results.join(", ")}.`;
}

function adviceOn({ damage, notMarked, unsettled }: VerifyResult): string[] {
  const lost = damage.filter(({ problem }) => problem !== "unreadable");
  const lines: (string | false)[] = [
    unsettled > 0 && `Could not check ${formatCount(unsettled, "item")} that another process kept changing.`,
    notMarked !== undefined && `Nothing was marked: ${notMarked}`,
    lost.length < damage.length && "Unreadable files were not checked. Fix the cause, and verify again.",
  ];
  if (lost.length > 0) {
    lines.push(
      notMarked !== undefined && "Only marked records are repaired, so first verify again when the tree is writable.",
      'On the connected side, run "url-vault --once": it fetches what is damaged again.',
      'On the offline side, run "url-vault receipt" and carry that back: the bundle packed from it repairs the tree.',
    );
  }
  if (notMarked === undefined && lost.some(({ kind }) => kind === "records")) {
    lines.push("Invalid record lines were removed. Their URLs are restored if a list or a bundle has them.");
  }
  return lines.filter((line) => line !== false);
}
