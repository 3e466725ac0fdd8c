import { closeSync, constants, fstatSync, openSync, realpathSync, type Stats } from "node:fs";
import { sep } from "node:path";
import { errorCode, isMissing } from "../core/error.ts";
import { isTreePath, SELF } from "./layout.ts";
import { isStaged, nestingPath } from "./state.ts";
import type { Tree } from "./tree.ts";

/** An open file in the tree. The caller must close `fd`. */
export interface OpenFile {
  fd: number;
  /** Absolute, with links resolved. */
  file: string;
  stats: Stats;
}

/** Opens the body at `path`, even while it is being moved to `path/__self__`. */
export function openBody(tree: Tree, path: string): OpenFile | undefined {
  const stats = tree.stat(path);
  if (stats?.isDirectory()) return openTreeFile(tree, `${path}/${SELF}`);
  const opened = stats && openTreeFile(tree, path);
  if (opened) return opened;
  const waiting = `${nestingPath(path)}/${SELF}`;
  return openWithin(tree, waiting, (real) => real === waiting) ?? openTreeFile(tree, `${path}/${SELF}`);
}

/** Opens a plain file, unless a link leads out of the tree or into `.url-vault/`. */
export function openTreeFile(tree: Tree, path: string): OpenFile | undefined {
  return openWithin(tree, path, isTreePath);
}

/** Opens a body that has been downloaded but not committed yet. */
export function openStaged(tree: Tree, path: string): OpenFile | undefined {
  return openWithin(tree, path, isStaged);
}

function openWithin(tree: Tree, path: string, isAllowed: (realPath: string) => boolean): OpenFile | undefined {
  try {
    const file = realpathSync.native(tree.absolute(path));
    // Resolved on every call, since the root may be a symbolic link that gets switched to a newer copy.
    const root = realpathSync.native(tree.root) + sep;
    if (!file.startsWith(root) || !isAllowed(file.slice(root.length).replaceAll(sep, "/"))) return undefined;
    // Without O_NONBLOCK, opening a pipe would wait for ever.
    const fd = openSync(file, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    const stats = fstatSync(fd);
    if (stats.isFile()) return { fd, file, stats };
    closeSync(fd);
    return undefined;
  } catch (error) {
    if (isMissing(error) || ["ELOOP", "ENAMETOOLONG"].includes(errorCode(error) ?? "")) return undefined;
    throw error;
  }
}
