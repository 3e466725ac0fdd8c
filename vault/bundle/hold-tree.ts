import { errorCode } from "../../core/error.ts";
import { STATE } from "../state.ts";
import { Tree } from "../tree.ts";
import { TreeWriter } from "../tree-writer.ts";

/**
 * Runs `use` with the tree's lock, so that nothing changes under it. It gets no writer if `lock` is false, or if the
 * tree is read-only, or is not url-vault's yet.
 */
export async function holdTree<T>(
  root: string,
  lock: boolean,
  use: (tree: Tree, writer: TreeWriter | undefined) => Promise<T>,
): Promise<T> {
  const reader = new Tree(root);
  const writer = lock && reader.stat(STATE) ? await TreeWriter.open(root).catch(unlessReadOnly) : undefined;
  try {
    return await use(writer?.tree ?? reader, writer);
  } finally {
    reader.close();
    await writer?.close();
  }
}

function unlessReadOnly(error: unknown): undefined {
  if (!["EROFS", "EACCES", "EPERM"].includes(errorCode(error) ?? "")) throw error;
  return undefined;
}
