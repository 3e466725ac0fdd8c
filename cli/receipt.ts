import type { Command } from "commander";
import { printable } from "../core/printable.ts";
import { formatCount, formatSize } from "../core/units.ts";
import { type ReceiptResult, writeReceipt } from "../vault/bundle/write-receipt.ts";
import { addTreeOptions, existingRoot, type TreeOptions } from "./tree-options.ts";

interface Options extends TreeOptions {
  to: string;
  json?: boolean;
  quiet?: boolean;
}

const HELP = `
Examples:
  url-vault receipt --to /media/lab.receipt                               on the offline side
  url-vault pack --for lab --since /media/lab.receipt --to /media/x.tar   on the connected side`;

export function define(command: Command): void {
  addTreeOptions(command)
    .description("Lists what this tree has, as hashes without URLs, so that the next bundle contains only the rest.")
    .requiredOption("--to <file>", "the receipt to write")
    .option("--json", "print the result as JSON")
    .option("-q, --quiet", "print only failures")
    .addHelpText("after", HELP)
    .action(async (options: Options) => {
      const result = await writeReceipt(await existingRoot(options), options.to);
      if (options.json) process.stdout.write(`${JSON.stringify(result)}\n`);
      else if (!options.quiet) process.stdout.write(`${printable(describeReceipt(result))}\n`);
    });
}

export function describeReceipt({ file, records, damaged, size }: ReceiptResult): string {
  const again = damaged > 0 ? ` It asks again for ${formatCount(damaged, "damaged record")}.` : "";
  return `Wrote a receipt of ${formatCount(records, "record")} to ${file} (${formatSize(size)}).${again}`;
}
