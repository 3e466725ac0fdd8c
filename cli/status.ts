import type { Command } from "commander";
import { gatherStatus } from "../commands/status/gather-status.ts";
import { statusLines } from "../commands/status/status-lines.ts";
import { writeJson, writeText } from "../commands/status/write-report.ts";
import { explain, VaultError } from "../core/error.ts";
import { printWarning } from "../core/live-display.ts";
import { findConfigOf } from "../pipeline/input/find-config-of.ts";
import { loadInputs } from "../pipeline/input/load-inputs.ts";
import type { Inputs } from "../pipeline/input/types.ts";
import { Tree } from "../vault/tree.ts";
import { addTreeOptions, existingRoot, type TreeOptions } from "./tree-options.ts";

const HELP = `
Examples:
  url-vault status                                  the config's tree, and what is still missing
  url-vault status --root /srv/vault                any tree, without a config
  url-vault status --json | jq -r '.lacking[].url'  the URLs that are missing

Exit status: 0 shown, even if something is missing; 1 there is no tree, or the config or a list is wrong; 2 wrong usage.`;

export function define(command: Command): void {
  addTreeOptions(command)
    .description(
      "Shows what the tree has, how the last sync went, and which entries of the lists and miss logs are still " +
        "missing. It writes nothing, and can run beside a sync.",
    )
    .option("--json", "print one JSON object, with every list in full")
    .addHelpText("after", HELP)
    .action(status);
}

async function status(options: TreeOptions & { json?: boolean }, command: Command): Promise<void> {
  const tree = new Tree(await existingRoot(options));
  const { inputs, warnings } = await readInputs(tree, options.config, command.getOptionValueSource("config") === "cli");
  const report = await gatherStatus(tree, inputs, warnings);
  for (const warning of report.warnings) printWarning(warning);
  if (options.json) writeJson(report);
  else writeText(statusLines(report));
}

/** An invalid config or list becomes a warning, so that the tree's contents are still shown. */
async function readInputs(
  tree: Tree,
  config: string,
  isNamed: boolean,
): Promise<{ inputs?: Inputs; warnings: string[] }> {
  try {
    const { file, warning } = findConfigOf(tree.root, config, isNamed);
    const inputs = file === undefined ? undefined : await loadInputs(file, { sendsNothing: true });
    return { inputs, warnings: warning ? [warning] : [] };
  } catch (error) {
    if (!(error instanceof VaultError)) throw error;
    process.exitCode = 1;
    return { warnings: explain(error).split("\n") };
  }
}
