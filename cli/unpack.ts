import type { Command } from "commander";
import { LineWriter } from "../core/line-writer.ts";
import { printWarning } from "../core/live-display.ts";
import { printable } from "../core/printable.ts";
import { type UnpackResult, unpack } from "../vault/bundle/unpack.ts";
import { checkReceiptFile, writeReceipt } from "../vault/bundle/write-receipt.ts";
import { interruptSignal } from "./interrupt.ts";
import { describeReceipt } from "./receipt.ts";
import { withProgress } from "./transfer-display.ts";
import { addTreeOptions, type TreeOptions } from "./tree-options.ts";

interface Options extends TreeOptions {
  receipt?: string;
  dryRun?: boolean;
  json?: boolean;
  quiet?: boolean;
}

const VERDICTS = {
  applied: "checked",
  repeated: "applied before",
  superseded: "skipped, because a newer one replaces it",
};

const HELP = `
Examples:
  url-vault unpack --root /srv/vault /media/x.tar                    check a bundle, and apply it
  url-vault unpack --root /srv/vault /media/*.tar*                   several, and parts, in any order
  url-vault unpack --root /srv/vault x.tar --receipt lab.receipt     and write a receipt to carry back

Exit status: 0 done; 1 a bundle was refused, and the tree is unchanged; 2 wrong usage;
75 another process has locked the tree; 130 interrupted.`;

export function define(command: Command): void {
  addTreeOptions(command)
    .description("Checks all bundles first, then applies them in the order in which they were packed.")
    .argument("<file...>", "a bundle, or a part of one")
    .addOption(command.createOption("--receipt <file>", "then write a receipt to carry back").conflicts("dryRun"))
    .option("-n, --dry-run", "check the bundles, list what would change, and write nothing")
    .option("--json", "print the result as JSON")
    .option("-q, --quiet", "print only warnings and failures")
    .addHelpText("after", HELP)
    .action(async (files: string[], options: Options) => {
      const signal = interruptSignal();
      const root = options.root ?? (await import("../pipeline/input/load-config.ts")).loadDestination(options.config);
      if (options.receipt !== undefined) checkReceiptFile(root, options.receipt);
      const result = await withProgress(options.quiet, (progress) =>
        unpack(root, files, { dryRun: options.dryRun, signal, progress, warn: printWarning }),
      );
      const output = new LineWriter((text) => process.stdout.write(text));
      const say = (line: string) => options.json || options.quiet || output.line(printable(line));
      for (const line of describe(result, options)) say(line);
      output.flush();
      const receipt = options.receipt === undefined ? undefined : await writeReceipt(root, options.receipt);
      if (receipt) say(describeReceipt(receipt));
      if (options.json) output.line(JSON.stringify({ ...result, receipt }));
      output.flush();
    });
}

function* describe({ bundles, changes }: UnpackResult, { dryRun }: Options): Generator<string> {
  for (const { file, verdict, manifest } of bundles)
    yield `${file}: ${manifest.base === undefined ? "full bundle" : "delta"} of ${manifest.created}, ${VERDICTS[verdict]}`;
  if (dryRun) for (const { action, url } of changes) yield `${action} ${url}`;
  const [added, updated, removed] = ["add", "update", "remove"].map((wanted) =>
    changes.filter(({ action }) => action === wanted).length.toLocaleString("en-US"),
  );
  if (changes.length === 0) yield "Nothing to change.";
  else if (dryRun) yield `Would add ${added}, update ${updated} and remove ${removed}.`;
  else yield `Added ${added}, updated ${updated} and removed ${removed}.`;
}
