import { rmSync } from "node:fs";
import { VaultError } from "../../core/error.ts";
import { replaceFile } from "../../core/flush.ts";
import { RECEIVED_NAME } from "../state.ts";
import { holdTree } from "./hold-tree.ts";
import { holdingsOf } from "./holdings.ts";
import { type Inventory, stateOf, UNKNOWN_ENTRY } from "./inventory.ts";
import { checkOutputFile } from "./output-file.ts";
import { peekBundle } from "./read-head.ts";
import { formatReceipt } from "./receipt.ts";
import { formatReceived, readReceived } from "./received.ts";

export interface ReceiptResult {
  file: string;
  state: string;
  records: number;
  /** The records that it asks for again. */
  damaged: number;
  size: number;
}

export function writeReceipt(root: string, file: string): Promise<ReceiptResult> {
  checkReceiptFile(root, file);
  return holdTree(root, true, async (tree, writer) => {
    const inventory: Inventory = new Map();
    // A damaged record keeps its line, without digests: the next bundle brings it again, or else removes it.
    for (const { id, entry } of holdingsOf(tree)) inventory.set(id, entry ?? UNKNOWN_ENTRY);
    const state = stateOf(inventory);
    const { latest, states } = readReceived(tree);
    if (writer && !states.includes(state)) {
      // So that the answer applies even if the tree changes before it comes.
      const text = formatReceived({ latest, states: [...states, state] });
      await writer.transact(async (transaction) => transaction.setStateFile(RECEIVED_NAME, text));
    }
    const text = formatReceipt({ inventory, seen: new Map(latest.map(({ source, sequence }) => [source, sequence])) });
    const temporary = `${file}.${process.pid}.tmp`;
    await replaceFile(file, text, temporary).finally(() => rmSync(temporary, { force: true }));
    const damaged = [...inventory.values()].filter((entry) => entry === UNKNOWN_ENTRY).length;
    return { file, state, records: inventory.size - damaged, damaged, size: text.length };
  });
}

export function checkReceiptFile(root: string, file: string): void {
  checkOutputFile(root, file);
  if (peekBundle(file))
    throw new VaultError("input", `${file} is a bundle`, { hint: "Give the receipt another name." });
}
