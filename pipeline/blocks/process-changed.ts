import { join, relative } from "node:path";
import { tryStat } from "../../archive/organize/output-folder.ts";
import type { Block, BlockCounts, BlockRun, Item } from "./block.ts";
import type { BlockOutput, BlockState, ItemState } from "./block-state.ts";
import { listItems } from "./list-items.ts";
import { removeOutput } from "./remove-output.ts";

export interface ItemRun {
  block: Block;
  /** The items that are new or changed, or whose output is missing. Their old outputs have been removed. */
  items: Item[];
  signal: AbortSignal;
  /**
   * Records files before they are written, so that after a kill the block still knows its own. The paths are absolute.
   */
  claim(claims: [item: Item, made: BlockOutput][]): void;
  /** A file was written. */
  onWritten(): void;
  /** All of this item's outputs are on disk. */
  onProcessed(item: Item): void;
  /** Throws if the block should stop. The item is tried again after the next sync. */
  onFailure(message: string, item?: Item): void;
}

/** Runs a block in which each output comes from a single body or archive. */
export async function processChanged(
  { block, tree, root, state, signal, onFailure }: BlockRun,
  handle: (run: ItemRun) => Promise<void>,
): Promise<BlockCounts> {
  const withBytes = [...listItems(block, tree)].filter(({ record }) => !record || record.kind === "body");
  const current = new Map(withBytes.map((item) => [item.id, item]));
  const { removed, hasDropped } = removeOutdated(root, state, current);
  // This comes after the removals, because two items may have shared a file.
  const items = [...current.values()].filter((item) => !isUpToDate(root, item, state.items.get(item.id)));
  const failed = new Set<Item | undefined>();
  let written = 0;
  const stateOf = ({ id }: Item): ItemState => state.items.get(id) ?? { id, stamp: "", made: [] };
  for (const { id } of items) {
    const made = state.items.get(id)?.made.filter(({ path }) => tryStat(join(root, path)));
    if (made) state.items.set(id, { id, stamp: "", made });
  }
  const run: ItemRun = {
    block,
    items,
    signal,
    claim(claims) {
      const changed = claims.map(([item, one]) => {
        const path = relative(root, one.path);
        const made = [...stateOf(item).made.filter((other) => other.path !== path), { ...one, path }];
        state.items.set(item.id, { id: item.id, stamp: "", made });
        return stateOf(item);
      });
      state.append(changed);
    },
    onWritten: () => void written++,
    onProcessed(item) {
      if (!failed.has(item)) state.items.set(item.id, { ...stateOf(item), stamp: item.stamp });
    },
    onFailure(detail, item) {
      failed.add(item);
      onFailure(detail);
    },
  };
  try {
    if (items.length > 0) await handle(run);
  } finally {
    if (items.length > 0 || hasDropped) await state.save();
  }
  return { written, removed };
}

/** Removes the outputs of changed items, and the links to items that no longer exist. */
function removeOutdated(root: string, state: BlockState, current: Map<string, Item>) {
  let removed = 0;
  let hasDropped = false;
  for (const { id, stamp, made } of [...state.items.values()]) {
    const item = current.get(id);
    if (item?.stamp === stamp) continue;
    // The copy of a pruned body is kept, and stays in the state in case its URL returns.
    const kept = item ? [] : made.filter(({ path, sha256 }) => sha256 !== undefined && tryStat(join(root, path)));
    if (kept.length > 0 && kept.length === made.length) continue;
    for (const one of made) if (!kept.includes(one) && removeOutput(root, one)) removed++;
    if (kept.length > 0) state.items.set(id, { id, stamp, made: kept });
    else state.items.delete(id);
    hasDropped = true;
  }
  return { removed, hasDropped };
}

function isUpToDate(root: string, item: Item, itemState: ItemState | undefined): boolean {
  return (
    itemState?.stamp === item.stamp && itemState.made.every(({ path }) => tryStat(join(root, path), true)?.isFile())
  );
}
