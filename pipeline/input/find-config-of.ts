import { existsSync, realpathSync } from "node:fs";
import { displayPath } from "../../core/input-file.ts";
import { loadDestination } from "./load-config.ts";

/**
 * The config whose lists describe a tree. One that the user named always does. One that merely lies in the working
 * directory does only if this is its tree: by another tree's lists, all of this one would be unwanted.
 */
export function findConfigOf(root: string, file: string, isNamed: boolean): { file?: string; warning?: string } {
  if (isNamed) return { file };
  if (!existsSync(file)) return {};
  const destination = loadDestination(file);
  if (existsSync(destination) && realpathSync(destination) === realpathSync(root)) return { file };
  return { warning: `${displayPath(file)} is for another tree, so it is not read. To use it, name it with --config.` };
}
