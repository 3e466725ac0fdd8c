import { type Command, InvalidArgumentError } from "commander";
import { planPrune, type Selectors } from "../commands/prune/plan-prune.ts";
import { pruneLines } from "../commands/prune/prune-lines.ts";
import { type Planner, previewPrune, pruneTree } from "../commands/prune/prune-tree.ts";
import { readLists } from "../commands/prune/read-lists.ts";
import { writeJson, writeText } from "../commands/status/write-report.ts";
import { printWarning } from "../core/live-display.ts";
import { parseDuration, parseSize } from "../core/units.ts";
import { interruptSignal } from "./interrupt.ts";
import { addTreeOptions, existingRoot, type TreeOptions } from "./tree-options.ts";

interface Options extends TreeOptions, Selectors {
  yes?: boolean;
  json?: boolean;
}

const HELP = `
An item must match all selectors. Anything that a list still names is never removed.

Examples:
  url-vault prune                                          show what was dropped from the lists
  url-vault prune --yes                                    remove that
  url-vault prune --older-than 180d --larger-than 100MB    show what is old and large, and not listed
  url-vault prune --match 'https://cdn.example.org/*'      show what is stored from one host, and not listed

Exit status: 0 done; 1 a removal failed, or the config or a list is wrong; 2 wrong usage;
75 another process has locked the tree; 130 interrupted.`;

export function define(command: Command): void {
  addTreeOptions(command)
    .description(
      "Shows what was dropped from the lists. With selectors, it shows all unlisted items that match. " +
        "With --yes, it removes them.",
    )
    .option("--older-than <age>", "select what last changed longer ago than this, such as 90d", readAge)
    .option("--larger-than <size>", "select what is larger than this, such as 100MB", readSize)
    .option("--max-size <size>", "select the oldest, until the tree is no larger than this", readSize)
    .option("--match <pattern>", "select URLs that match this, where * is any text; repeat it for more", addPattern)
    .option("--yes", "remove the selected items, and all partial downloads")
    .option("--json", "print one JSON object, with every list in full")
    .addHelpText("after", HELP)
    .action(prune);
}

async function prune(options: Options, command: Command): Promise<void> {
  const root = await existingRoot(options);
  const makePlan: Planner = async (tree) => {
    const lists = await readLists(root, options.config, command.getOptionValueSource("config") === "cli");
    return planPrune(tree, lists, options);
  };
  const signal = options.yes ? interruptSignal() : undefined;
  const report = signal ? await pruneTree(root, makePlan, signal) : await previewPrune(root, makePlan);
  for (const warning of report.warnings) printWarning(warning);
  if (options.json) writeJson(report);
  else writeText(pruneLines(report));
  if (report.failures.length > 0) process.exitCode = 1;
  signal?.throwIfAborted();
}

function readAge(text: string): number {
  return parseDuration(text) ?? refuse("Write a number and s, m (minutes), h or d, such as 90d.");
}

function readSize(text: string): number {
  return parseSize(text) ?? refuse("Write a size such as 500MB or 2GiB.");
}

function addPattern(pattern: string, earlier: string[] = []): string[] {
  // Such a pattern could never match a URL.
  if (!/[*:]/.test(pattern)) refuse("It must match the whole URL: write * for the rest, as in '*example.org/*'.");
  return [...earlier, pattern];
}

function refuse(hint: string): never {
  throw new InvalidArgumentError(hint);
}
