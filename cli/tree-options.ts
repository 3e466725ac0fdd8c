import { statSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { VaultError } from "../core/error.ts";

export interface TreeOptions {
  config: string;
  root?: string;
}

/** The two flags that tell a command where its tree is. */
export function addTreeOptions(command: Command): Command {
  return command
    .option("-c, --config <file>", "the config", "config.yaml")
    .option("--root <dir>", "the tree, instead of the config's destination_dir", (dir) => resolve(dir));
}

/** The tree's path, for a command that does not create one. Throws if it does not exist. */
export async function existingRoot({ config, root }: TreeOptions): Promise<string> {
  const found = root ?? (await import("../pipeline/input/load-config.ts")).loadDestination(config);
  if (statSync(found, { throwIfNoEntry: false })?.isDirectory()) return found;
  throw new VaultError("input", `${found}: there is no tree here`, {
    hint: "Check --root or destination_dir, or make the directory to start with an empty tree.",
  });
}
