import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { isMissing } from "../../core/error.ts";
import { LOCK_FOLDERS } from "../../ecosystems/lock-files.ts";
import { hasLockName, looksLikeLock } from "./lock-names.ts";
import type { Config } from "./types.ts";

const GLOB = /[*?[{]/;

/**
 * The files that an absolute path names, sorted by name: the file itself, the lists in a folder (without subfolders),
 * or the matches of a glob. Undefined if the path, or the folder where the glob starts, does not exist.
 */
export function findFiles(path: string): Promise<string[] | undefined> {
  return findMatching(path, isInputFile, []);
}

/**
 * The same for lock files. A folder, or a glob that ends in a wildcard, matches only the usual lock file names. `unknown`
 * has the other files there that look like lock files.
 */
export async function findLockFiles(path: string): Promise<{ files: string[]; unknown: string[] } | undefined> {
  const isGlob = globBase(path) !== path;
  const namesFiles = isGlob && !path.endsWith("*");
  const isKnown = (file: string): boolean => namesFiles || file === path || hasLockName(file);
  const find = (at: string) => findMatching(at, (file) => isKnown(file) || looksLikeLock(file), ["**/node_modules/**"]);
  const found = await find(path);
  if (!found) return undefined;
  const subfolders = isGlob || !isFolder(path) ? [] : LOCK_FOLDERS.map((name) => join(path, name)).filter(isFolder);
  for (const folder of subfolders) found.push(...((await find(folder)) ?? []));
  return { files: found.filter(isKnown), unknown: found.filter((file) => !isKnown(file)) };
}

/**
 * Whether a file in a folder is a list. The temporary files of editors, rsync and browsers have an extra extension or
 * start with `.`, `~` or `#`, as do the `._` files of macOS. A file that the config names directly is read whatever its
 * name.
 */
export function isInputFile(path: string): boolean {
  return /^[^.~#].*\.(ya?ml|txt)$/is.test(basename(path));
}

/**
 * The config, and each file or folder of its lists and logs, even if it does not exist. For a glob, the folder where it
 * starts.
 */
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

/**
 * The folder where a glob starts. A path that exists is not treated as a glob, so a config may be in `backup [2024]/`.
 */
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

/** If `stat` fails, the path counts as a file. Reading it will then report the error. */
function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
