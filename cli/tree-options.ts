import { resolve } from "node:path";
import type { Command } from "commander";

export interface TreeOptions {
  config: string;
  root?: string;
}

/** The two ways in which every command is told of its tree. */
export function addTreeOptions(command: Command): Command {
  return command
    .option("-c, --config <file>", "the config", "config.yaml")
    .option("--root <dir>", "the tree, in place of the config's destination_dir", (dir) => resolve(dir));
}
