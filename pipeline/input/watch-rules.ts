import { basename, extname, relative, sep } from "node:path";
import { LOCK_FOLDERS } from "../../ecosystems/lock-files.ts";
import { globBase, isInputFile, watchRoots } from "./find-files.ts";
import { hasLockName } from "./lock-names.ts";
import type { Config } from "./types.ts";

/** The paths to watch for changes to the inputs. */
export interface WatchRules {
  /** Equal for equal rules. */
  id: string;
  /** Files and folders, which need not exist. */
  roots: string[];
  /** Whether a path may be an input, or a folder on the way to one. */
  leadsToInput(path: string): boolean;
  isInput(file: string): boolean;
}

export function watchRules(config: Config): WatchRules {
  const { root: tree } = config.settings;
  const lists = watchRoots(config);
  const locks = (config.lockFiles ?? []).map(lockFileRules);
  const roots = [...new Set([...lists, ...locks.map(({ base }) => base)])];
  const isUnder = (path: string, root: string): boolean =>
    isWithin(path, root) && (isWithin(root, tree) || !isWithin(path, tree));
  const amongLists = (path: string): boolean => lists.some((root) => isUnder(path, root));
  const locksAt = (path: string) => locks.filter(({ base, reaches }) => isUnder(path, base) && reaches(path));
  return {
    id: JSON.stringify([roots, config.lockFiles, tree]),
    roots,
    leadsToInput: (path) => roots.some((root) => isWithin(root, path)) || amongLists(path) || locksAt(path).length > 0,
    isInput: (file) =>
      roots.includes(file) ||
      (amongLists(file) && isInputFile(file)) ||
      locksAt(file).some(({ matches }) => matches(file)),
  };
}

/**
 * Lock files are in project folders, which contain far more files than a system can watch. So watch only what can
 * match.
 */
function lockFileRules(pattern: string) {
  const base = globBase(pattern);
  const glob = relative(base, pattern);
  const depth = glob.includes("**") ? Number.POSITIVE_INFINITY : glob.split(sep).length;
  const isIgnored = (name: string): boolean =>
    name === "node_modules" || (name.startsWith(".") && !glob.includes(name));
  return {
    base,
    reaches(path: string): boolean {
      const names = relative(base, path).split(sep);
      const isInLockFolder = glob === "" && names.length === 2 && LOCK_FOLDERS.includes(names[0] as string);
      return (names.length <= depth || isInLockFolder) && !names.some(isIgnored);
    },
    matches: (file: string): boolean =>
      hasLockName(file) ||
      basename(file) === basename(glob) ||
      (/[*?[{]/.test(basename(glob)) && extname(glob) !== "" && extname(file) === extname(glob)),
  };
}

function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}
