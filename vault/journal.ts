// The journal is the batch being committed. It is written before the tree changes, so that the next run can finish it.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isMissing, writingTo } from "../core/error.ts";
import { flush } from "../core/flush.ts";
import type { Change } from "./record.ts";
import { parseLine } from "./record-line.ts";
import { JOURNAL_FILE, STATE } from "./state.ts";

export async function writeJournal(root: string, changes: readonly Change[]): Promise<void> {
  const file = join(root, JOURNAL_FILE);
  writingTo(file, () => writeFileSync(file, JSON.stringify(changes)));
  await flush(root, [file, join(root, STATE)]);
}

/**
 * Empty if there is no journal. A partly written one is empty too, since the tree only changes after it is complete.
 */
export function readJournal(root: string): Change[] {
  try {
    const changes: unknown = JSON.parse(readFileSync(join(root, JOURNAL_FILE), "utf8"));
    return Array.isArray(changes) ? changes.filter(isDraft) : [];
  } catch (error) {
    if (isMissing(error) || error instanceof SyntaxError) return [];
    throw error;
  }
}

export function clearJournal(root: string): void {
  rmSync(join(root, JOURNAL_FILE), { force: true });
}

/** A journal may come with a copied tree, so it is validated like a record, except that staged paths are allowed. */
export function isDraft(change: unknown): change is Change {
  const placed = JSON.stringify(change).replace(
    /"path":"\.url-vault\/(?:tmp|incoming)\/[\w-]+\/\d+"/g,
    '"path":"http/staged"',
  );
  return parseLine(placed) !== undefined;
}
