import { join, relative } from "node:path";
import { lookAt } from "../../archive/organize/output-folder.ts";
import type { Block, BlockRun, BlockTally, Item } from "./block.ts";
import type { BlockMemory, Handled, Made } from "./block-state.ts";
import { listItems } from "./list-items.ts";
import { retract } from "./remove-output.ts";

export interface ItemRun {
  block: Block;
  /** The items that are new or changed, or whose output is missing. Their old outputs have been removed. */
  items: Item[];
  signal: AbortSignal;
  /**
   * Records files before they are written, so that after a kill the block still knows its own. The paths are absolute.
   */
  claim(claims: [item: Item, made: Made][]): void;
  /** A file was written. */
  onWritten(): void;
  /** All of this item's outputs are on disk. */
  onHandled(item: Item): void;
  /** Throws if the block should stop. The item is tried again after the next sync. */
  onFault(message: string, item?: Item): void;
}

/** Runs a block in which each output comes from a single body or archive. */
export async function handleChanged(
  { block, tree, root, memory, signal, onFault }: BlockRun,
  handle: (run: ItemRun) => Promise<void>,
): Promise<BlockTally> {
  const withBytes = [...listItems(block, tree)].filter(({ record }) => !record || record.kind === "body");
  const current = new Map(withBytes.map((item) => [item.id, item]));
  const { removed, hasForgotten } = retractOutdated(root, memory, current);
  // This comes after the removals, because two items may have shared a file.
  const items = [...current.values()].filter((item) => !isUpToDate(root, item, memory.items.get(item.id)));
  const failed = new Set<Item | undefined>();
  let written = 0;
  const handledOf = ({ id }: Item): Handled => memory.items.get(id) ?? { id, stamp: "", made: [] };
  for (const { id } of items) {
    const made = memory.items.get(id)?.made.filter(({ path }) => lookAt(join(root, path)));
    if (made) memory.items.set(id, { id, stamp: "", made });
  }
  const run: ItemRun = {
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
      onFault(detail);
    },
  };
  try {
    if (items.length > 0) await handle(run);
  } finally {
    if (items.length > 0 || hasForgotten) await memory.save();
  }
  return { written, removed };
}

/** Removes the outputs of changed items, and the links to items that no longer exist. */
function retractOutdated(root: string, memory: BlockMemory, current: Map<string, Item>) {
  let removed = 0;
  let hasForgotten = false;
  for (const { id, stamp, made } of [...memory.items.values()]) {
    const item = current.get(id);
    if (item?.stamp === stamp) continue;
    // The copy of a pruned body is kept, and stays in the state in case its URL returns.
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
