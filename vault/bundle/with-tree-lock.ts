import { errorCode, isDiskFull } from "../../core/error.ts";
import { STATE } from "../state.ts";
import { Tree } from "../tree.ts";
import { TreeWriter } from "../tree-writer.ts";

/**
 * Runs `use` while holding the tree's lock, so that the tree cannot change meanwhile. `use` gets no writer if `lock` is
 * false, if the tree is read-only or full, or if it has no `.url-vault/` folder yet.
 */
export async function withTreeLock<T>(
  root: string,
  lock: boolean,
  use: (tree: Tree, writer: TreeWriter | undefined) => Promise<T>,
): Promise<T> {
  const reader = new Tree(root);
  const writer = lock && reader.stat(STATE) ? await TreeWriter.open(root).catch(ignoreUnwritable) : undefined;
  try {
    return await use(writer?.tree ?? reader, writer);
  } finally {
    reader.close();
    await writer?.close();
  }
}

function ignoreUnwritable(error: unknown): undefined {
  if (!isDiskFull(error) && !["EROFS", "EACCES", "EPERM"].includes(errorCode(error) ?? "")) throw error;
  return undefined;
}
