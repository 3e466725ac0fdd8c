import { hash } from "node:crypto";
import { relative } from "node:path";
import { checkOutsideTree, realPathOf } from "../../archive/organize/output-folder.ts";
import { errorCode, explain, VaultError } from "../../core/error.ts";
import type { Result } from "../../stages/job.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Block } from "./block.ts";
import { BlockState } from "./block-state.ts";

interface Context {
  /** The caller has the tree's write lock. */
  tree: Tree;
  signal: AbortSignal;
  report(block: Block, result: Result): void;
}

/** Runs each block on what has changed since its last run. A block that fails does not stop the others. */
export async function runBlocks(blocks: Block[], context: Context): Promise<void> {
  for (const [index, block] of blocks.entries()) {
    if (context.signal.aborted) return;
    const sameDestination = blocks.slice(0, index).filter(({ kind, to }) => kind === block.kind && to === block.to);
    // The name depends on the destination and not on the settings, so that an edited block still knows its own files.
    const name = `${block.kind}-${hash("sha256", `${relative(context.tree.root, block.to)}\n${sameDestination.length}`).slice(0, 16)}`;
    try {
      await runBlock(block, new BlockState(context.tree, name), context);
    } catch (error) {
      if (errorCode(error) === undefined) throw error;
      if (!context.signal.aborted)
        context.report(block, { status: "failed", action: block.kind, detail: explain(error) });
    }
  }
}

async function runBlock(block: Block, state: BlockState, { tree, signal, report }: Context): Promise<void> {
  checkOutsideTree(block.to);
  const root = realPathOf(block.to);
  const isNew = state.items.size === 0;
  const onFailure = (detail: string): void => {
    if (block.input.errors === "fail") throw new VaultError("failed", detail);
    if (block.input.errors === "skip") report(block, { status: "failed", action: block.kind, detail });
  };
  const { written, removed } = await block.run({ block, tree, root, state, signal, onFailure });
  const detail = written + removed > 0 ? `${written} written, ${removed} removed` : undefined;
  report(block, { status: detail ? (isNew ? "new" : "changed") : "unchanged", action: block.kind, detail });
}
