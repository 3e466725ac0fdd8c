import { type Command, InvalidArgumentError } from "commander";
import { LineWriter } from "../core/line-writer.ts";
import { printWarning } from "../core/live-display.ts";
import { printable } from "../core/printable.ts";
import { formatCount, formatSize, parseSize } from "../core/units.ts";
import { type PackResult, pack } from "../vault/bundle/pack.ts";
import { interruptSignal } from "./interrupt.ts";
import { withProgress } from "./transfer-display.ts";
import { addTreeOptions, existingRoot, type TreeOptions } from "./tree-options.ts";

interface Options extends TreeOptions {
  to: string;
  since?: string;
  for?: string;
  split?: number;
  sign?: string;
  dryRun?: boolean;
  json?: boolean;
  quiet?: boolean;
}

/** Catches `--split 700`, meant as megabytes, before it makes a million files. */
const MIN_PART = 10_000;

const HELP = `
Examples:
  url-vault pack --for lab --to /media/x.tar                       all that the lab has not been sent
  url-vault pack --for lab --to /media/x.tar --since lab.receipt   the same, after a bundle got lost
  url-vault pack --to june.tar --since may.tar                     what changed since a bundle
  url-vault pack --to all.tar --split 4GB --sign vault.key         in signed parts that fit FAT32

Exit status: 0 done; 1 nothing was written, or something damaged was skipped;
2 wrong usage; 75 another process has locked the tree; 130 interrupted.`;

export function define(command: Command): void {
  addTreeOptions(command)
    .description("Writes the tree, or only what the offline side does not have yet, as a plain tar.")
    .requiredOption("--to <file>", "the bundle to write")
    .option("--since <file>", "pack only what differs from this earlier bundle, or from this receipt")
    .option("--for <name>", "pack only what this destination has not been sent, and remember it", parseName)
    .option("--split <size>", "split the bundle into FILE.001, FILE.002, … of at most this size", parsePartSize)
    .option("--sign <keyfile>", "sign it with a key from url-vault keygen")
    .option("-n, --dry-run", "list what would be packed, and write nothing")
    .option("--json", "print the result as JSON")
    .option("-q, --quiet", "print only warnings and failures")
    .addHelpText("after", HELP)
    .action(async (options: Options) => {
      const signal = interruptSignal();
      const root = await existingRoot(options);
      const result = await withProgress(options.quiet, (progress) =>
        pack(root, { ...options, signal, progress, warn: printWarning }),
      );
      if (result.leftOut.some(({ known }) => !known)) process.exitCode = 1;
      const output = new LineWriter((text) => process.stdout.write(text));
      if (options.json) output.line(JSON.stringify({ ...result, urls: options.dryRun ? result.urls : undefined }));
      else if (!options.quiet) for (const line of describe(result, options)) output.line(printable(line));
      output.flush();
    });
}

function* describe({ manifest, files, size, urls }: PackResult, { to, dryRun }: Options): Generator<string> {
  const kind = manifest.base === undefined ? "a full bundle" : "a delta";
  const removals = manifest.removals > 0 ? ` and ${formatCount(manifest.removals, "removal")}` : "";
  const what = `${kind} of ${formatCount(manifest.records, "record")}${removals}`;
  if (dryRun) {
    for (const url of urls) yield `pack ${url}`;
    yield `Would write ${what} to ${to} (about ${formatSize(size)}).`;
  } else {
    const where = files.length > 1 ? `${formatCount(files.length, "part")}, ${files[0]} to ${files.at(-1)}` : files[0];
    yield `Wrote ${what} to ${where} (${formatSize(size)}).`;
  }
}

function parseName(text: string): string {
  if (text.trim() === "" || text.length > 100) throw new InvalidArgumentError("Give a short name, such as lab.");
  return text.trim().normalize();
}

function parsePartSize(text: string): number {
  const size = parseSize(text);
  if (size !== undefined && size >= MIN_PART) return size;
  throw new InvalidArgumentError("Give a size of at least 10kB, such as 700MB or 4GB.");
}
