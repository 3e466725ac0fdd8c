import { existsSync, lstatSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { errorCode, isMissing, VaultError } from "../../core/error.ts";
import { makeFolder } from "../../core/make-folder.ts";
import { HASH_MARK, isTreePath, SELF, withHash } from "../../vault/layout.ts";
import { STATE } from "../../vault/state.ts";
import { decodeFileName, systemPath } from "../file-name.ts";
import { isTreeRoot } from "../formats/detect-format.ts";
import { type Cache, makeCache } from "./make-cache.ts";

/** The folder that `--to` names. Writes never follow a symbolic link in it, so nothing is written outside it. */
export class OutputFolder {
  /** An absolute path without symbolic links. */
  readonly root: string;
  readonly #directories: Cache<true>;
  readonly #dryRun: boolean;

  constructor(to: string, { cache, dryRun }: { cache: number; dryRun: boolean }) {
    this.root = realPathOf(to);
    checkOutsideTree(this.root);
    if (tryStat(this.root)?.isDirectory() === false) {
      throw new VaultError("input", `${to}: not a directory`, { hint: "Choose another path for the output." });
    }
    // A dry run creates no directories, so the cache is the only record of them and must not drop any.
    this.#directories = makeCache(dryRun ? Number.POSITIVE_INFINITY : cache);
    this.#dryRun = dryRun;
  }

  /**
   * Turns a safe relative path into an absolute one. If a file or link already has a directory's name, `%~` is added to
   * that name. If a directory already has the file's name, the file becomes `__self__` inside it. `isPlanned` reports
   * files that have not been written yet.
   */
  locate(relative: string, isPlanned: (path: string) => boolean): string {
    const names = relative.split("/");
    const last = names.pop() as string;
    let path = this.root;
    for (let name of names) {
      while (isPlanned(join(path, name)) || this.#isDirectory(join(path, name)) === false) {
        name = Buffer.byteLength(name) > 250 ? withHash(name) : name + HASH_MARK;
      }
      path = join(path, name);
    }
    path = join(path, last);
    while (this.#isDirectory(path)) path = join(path, SELF + (last.endsWith(".wrr") ? ".wrr" : ""));
    return path;
  }

  /** Creates the parent directories of a path that `locate` returned. */
  prepare(path: string): void {
    const parent = dirname(path);
    if (this.#directories.has(parent)) return;
    if (!this.#dryRun) makeFolder(parent);
    for (let at = parent; at.length >= this.root.length && at !== dirname(at); at = dirname(at)) {
      this.#directories.set(at, true);
    }
  }

  /** Undefined if nothing is there. */
  #isDirectory(path: string): boolean | undefined {
    if (this.#directories.has(path)) return true;
    const isDirectory = tryStat(path)?.isDirectory();
    if (!isDirectory) return isDirectory;
    if (isTreeRoot(path)) throw insideTreeError(path, path);
    this.#directories.set(path, true);
    return true;
  }
}

/** `lstat`, or `stat` if `follow` is set. Undefined if nothing is there, or if a followed link is broken. */
export function tryStat(path: string, follow = false): Stats | undefined {
  try {
    return (follow ? statSync : lstatSync)(systemPath(path), { throwIfNoEntry: false });
  } catch (error) {
    if (isMissing(error) || errorCode(error) === "ELOOP") return undefined;
    throw error;
  }
}

/** The tree that contains a real path, and the names that lead from its root to that path. */
export function enclosingTree(path: string): { root: string; names: string[] } | undefined {
  const names: string[] = [];
  for (let root = path; root !== dirname(root); root = dirname(root)) {
    if (isTreeRoot(root)) return { root, names };
    names.unshift(basename(root));
  }
  return undefined;
}

/** Throws if output at `to` would be mixed with a tree's own files. `root` is a tree that may not exist yet. */
export function checkOutsideTree(to: string, root?: string): void {
  const path = realPathOf(to);
  const tree = root === undefined ? enclosingTree(path)?.root : realPathOf(root);
  if (tree === undefined || !join(path, "/").startsWith(join(tree, "/"))) return;
  const [top] = path.slice(tree.length + 1).split(/[/\\]/);
  if (!top || top === STATE || isTreePath(`${top}/host`)) throw insideTreeError(to, tree);
}

/** `realpath` for a path whose end may not exist yet. */
export function realPathOf(given: string): string {
  // Do not call `resolve` first: after a symbolic link, `..` means the parent of the link's target.
  if (existsSync(systemPath(given))) return decodeFileName(realpathSync.native(systemPath(given), "buffer"));
  const path = resolve(given);
  return join(realPathOf(dirname(path)), basename(path));
}

function insideTreeError(to: string, tree: string): VaultError {
  return new VaultError("input", `${to}: the output would be mixed with the files of the tree ${tree}`, {
    hint: "Choose a folder outside the tree.",
  });
}
