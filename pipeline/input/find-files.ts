import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { isMissing } from "../../core/error.ts";
import { hasLockName } from "./lock-names.ts";
import type { Config } from "./types.ts";

const GLOB = /[*?[{]/;

/**
 * The files that an absolute path names, in the order of their names: itself, a folder's lists (not its subfolders'),
 * or a glob's. Undefined if nothing is at the path, or at the folder in which the glob starts.
 */
export function findFiles(path: string): Promise<string[] | undefined> {
  return findMatching(path, isInputFile, []);
}

/** The same for lock files. A glob that ends in a wildcard takes, like a folder, only those of the usual names. */
export function findLockFiles(path: string): Promise<string[] | undefined> {
  const namesFiles = globBase(path) !== path && !path.endsWith("*");
  return findMatching(path, (file) => namesFiles || hasLockName(file), ["**/node_modules/**"]);
}

/**
 * Whether a file that is met in a folder is a list. Editors, rsync and browsers give their temporary files a further
 * extension or a first character of `.`, `~` or `#`, as macOS does its `._` twins. A file that the config names by
 * itself is read whatever its name.
 */
export function isInputFile(path: string): boolean {
  return /^[^.~#].*\.(ya?ml|txt)$/is.test(basename(path));
}

/** The config, and each file or folder of its lists and logs (for a glob, the folder it starts in), whether there or not. */
export function watchRoots(config: Config): string[] {
  const { file, prefetchFiles, requestFiles } = config;
  return [...new Set([file, ...[...prefetchFiles, ...requestFiles].map(globBase)])];
}

async function findMatching(
  path: string,
  isWanted: (file: string) => boolean,
  ignore: string[],
): Promise<string[] | undefined> {
  const base = globBase(path);
  try {
    const stats = statSync(base);
    if (base === path && !stats.isDirectory()) return [path];
    const names = base === path ? readdirSync(path) : await matchGlob(base, relative(base, path), ignore);
    const files = names.sort().map((name) => join(base, name));
    return files.filter((file) => isWanted(file) && !isFolder(file));
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** What exists is taken literally, so a config may live in `backup [2024]/`. */
export function globBase(path: string): string {
  let base = path;
  for (let at = path; at !== dirname(at) && !existsSync(at); at = dirname(at)) {
    if (GLOB.test(basename(at))) base = dirname(at);
  }
  return base;
}

async function matchGlob(cwd: string, pattern: string, ignore: string[]): Promise<string[]> {
  const { glob } = await import("tinyglobby");
  return glob(pattern.replaceAll(sep, "/"), { cwd, ignore });
}

/** A file that cannot be looked at counts as a file: reading it will say what is wrong. */
function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
