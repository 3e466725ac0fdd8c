import { rmSync } from "node:fs";
import { VaultError } from "../../core/error.ts";
import { replaceFile } from "../../core/flush.ts";
import { RECEIVED_NAME } from "../state.ts";
import { type Inventory, stateOf, UNKNOWN_DIGESTS } from "./inventory.ts";
import { checkOutputFile } from "./output-file.ts";
import { peekBundle } from "./read-head.ts";
import { formatReceipt } from "./receipt.ts";
import { formatReceived, readReceived } from "./received.ts";
import { storedRecords } from "./stored-records.ts";
import { withTreeLock } from "./with-tree-lock.ts";

export interface ReceiptResult {
  file: string;
  state: string;
  records: number;
  /** The number of damaged records, which the receipt requests again. */
  damaged: number;
  size: number;
}

export function writeReceipt(root: string, file: string): Promise<ReceiptResult> {
  checkReceiptFile(root, file);
  return withTreeLock(root, true, async (tree, writer) => {
    const inventory: Inventory = new Map();
    // A damaged record gets a line without digests, so the next bundle either replaces or removes it.
    for (const { id, digests } of storedRecords(tree)) inventory.set(id, digests ?? UNKNOWN_DIGESTS);
    const state = stateOf(inventory);
    const { latest, states } = readReceived(tree);
    if (writer && !states.includes(state)) {
      // Remember this state, so that a bundle packed from the receipt applies even if the tree changes meanwhile.
      const text = formatReceived({ latest, states: [...states, state] });
      await writer.transact(async (transaction) => transaction.setStateFile(RECEIVED_NAME, text));
    }
    const text = formatReceipt({ inventory, seen: new Map(latest.map(({ source, sequence }) => [source, sequence])) });
    const temporary = `${file}.${process.pid}.tmp`;
    await replaceFile(file, text, temporary).finally(() => rmSync(temporary, { force: true }));
    const damaged = [...inventory.values()].filter((digests) => digests === UNKNOWN_DIGESTS).length;
    return { file, state, records: inventory.size - damaged, damaged, size: text.length };
  });
}

export function checkReceiptFile(root: string, file: string): void {
  checkOutputFile(root, file);
  if (peekBundle(file))
    throw new VaultError("input", `${file} is a bundle`, { hint: "Give the receipt another name." });
}
