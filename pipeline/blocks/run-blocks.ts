import { hash } from "node:crypto";
import { join, relative } from "node:path";
import { lookAt, realPathOf, refuseTree } from "../../archive/organize/output-folder.ts";
import { errorCode, explain, VaultError } from "../../core/error.ts";
import type { Result } from "../../stages/job.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Block, BlockRun, Item } from "./block.ts";
import { BlockMemory, type Handled } from "./block-memory.ts";
import { listItems } from "./list-items.ts";
import { retract } from "./retract.ts";

interface Context {
  /** Held by its writer. */
  tree: Tree;
  signal: AbortSignal;
  tell(block: Block, result: Result): void;
}

/** Runs each block on what has changed since it last ran. One that fails stops no other. */
export async function runBlocks(blocks: Block[], context: Context): Promise<void> {
  for (const [index, block] of blocks.entries()) {
    if (context.signal.aborted) return;
    const twins = blocks.slice(0, index).filter(({ kind, to }) => kind === block.kind && to === block.to);
    // By its place and not its settings, so that an edited block still knows which files are its own.
    const name = `${block.kind}-${hash("sha256", `${relative(context.tree.root, block.to)}\n${twins.length}`).slice(0, 16)}`;
    try {
      await runBlock(block, new BlockMemory(context.tree, name), context);
    } catch (error) {
      if (errorCode(error) === undefined) throw error;
      if (!context.signal.aborted)
        context.tell(block, { status: "failed", action: block.kind, detail: explain(error) });
    }
  }
}

async function runBlock(block: Block, memory: BlockMemory, { tree, signal, tell }: Context): Promise<void> {
  refuseTree(block.to);
  const root = realPathOf(block.to);
  const isNew = memory.items.size === 0;
  const current = new Map(Array.from(listItems(block, tree), (item) => [item.id, item]));
  const { removed, hasForgotten } = retractOutdated(root, memory, current);
  // After the removals, since two items may have shared a file.
  const items = [...current.values()].filter((item) => !isUpToDate(root, item, memory.items.get(item.id)));
  const failed = new Set<Item | undefined>();
  let written = 0;
  const handledOf = ({ id }: Item): Handled => memory.items.get(id) ?? { id, stamp: "", made: [] };
  for (const { id } of items) {
    const made = memory.items.get(id)?.made.filter(({ path }) => lookAt(join(root, path)));
    if (made) memory.items.set(id, { id, stamp: "", made });
  }
  const run: BlockRun = {
    block,
    items,
    signal,
    claim(claims) {
      const changed = claims.map(([item, one]) => {
        const path = relative(root, one.path);
        const made = [...handledOf(item).made.filter((other) => other.path !== path), { ...one, path }];
        memory.items.set(item.id, { id: item.id, stamp: "", made });
        return handledOf(item);
      });
      memory.note(changed);
    },
    onWritten: () => void written++,
    onHandled(item) {
      if (!failed.has(item)) memory.items.set(item.id, { ...handledOf(item), stamp: item.stamp });
    },
    onFault(detail, item) {
      failed.add(item);
      if (block.input.errors === "fail") throw new VaultError("failed", detail);
      if (block.input.errors === "skip") tell(block, { status: "failed", action: block.kind, detail });
    },
  };
  try {
    if (items.length > 0) await block.run(run);
  } finally {
    if (items.length > 0 || hasForgotten) await memory.save();
  }
  const detail = written + removed > 0 ? `${written} written, ${removed} removed` : undefined;
  tell(block, { status: detail ? (isNew ? "new" : "changed") : "unchanged", action: block.kind, detail });
}

/** Takes back what was made from items that have changed, and the links to those that are gone. */
function retractOutdated(root: string, memory: BlockMemory, current: Map<string, Item>) {
  let removed = 0;
  let hasForgotten = false;
  for (const { id, stamp, made } of [...memory.items.values()]) {
    const item = current.get(id);
    if (item?.stamp === stamp) continue;
    // The copy of a pruned body stays, and is remembered in case its URL returns.
    const kept = item ? [] : made.filter(({ path, sha256 }) => sha256 !== undefined && lookAt(join(root, path)));
    if (kept.length > 0 && kept.length === made.length) continue;
    for (const one of made) if (!kept.includes(one) && retract(root, one)) removed++;
    if (kept.length > 0) memory.items.set(id, { id, stamp, made: kept });
    else memory.items.delete(id);
    hasForgotten = true;
  }
  return { removed, hasForgotten };
}

function isUpToDate(root: string, item: Item, handled: Handled | undefined): boolean {
  return handled?.stamp === item.stamp && handled.made.every(({ path }) => lookAt(join(root, path), true)?.isFile());
}
