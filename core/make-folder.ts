import { mkdirSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { errorCode } from "./error.ts";

/**
 * Creates a folder and its missing parents. Returns the topmost folder that it created, if any.
 * Node 20's `recursive` option loops for ever if mkdir fails with ENOENT although the parent exists, as it does under
 * /proc and in a deleted folder. It also reports a full or read-only disk as ENOENT.
 */
export function makeFolder(path: string): string | undefined {
  const folder = resolve(path);
  try {
    return makeOne(folder);
  } catch (error) {
    if (errorCode(error) !== "ENOENT" || dirname(folder) === folder) throw error;
  }
  const top = makeFolder(dirname(folder));
  const made = makeOne(folder);
  return top ?? made;
}

function makeOne(folder: string): string | undefined {
  try {
    // Check first, because most folders already exist and an exception costs more than a stat.
    if (isFolder(folder)) return undefined;
    mkdirSync(folder);
    return folder;
  } catch (error) {
    if (errorCode(error) === "EEXIST" && isFolder(folder)) return undefined;
    throw error;
  }
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}
