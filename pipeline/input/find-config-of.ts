import { existsSync, realpathSync } from "node:fs";
import { displayPath } from "../../core/input-file.ts";
import { loadDestination } from "./load-config.ts";

/**
 * Finds the config whose lists describe a tree. A config that the user named is always used. One in the working
 * directory is used only if this is its tree, because another tree's lists would mark everything here as unwanted.
 */
export function findConfigOf(root: string, file: string, isNamed: boolean): { file?: string; warning?: string } {
  if (isNamed) return { file };
  if (!existsSync(file)) return {};
  const destination = loadDestination(file);
  if (existsSync(destination) && realpathSync(destination) === realpathSync(root)) return { file };
  return { warning: `${displayPath(file)} is for another tree, so it is not read. To use it, name it with --config.` };
}
