import { setTimeout as sleep } from "node:timers/promises";
import { readJournal } from "../../vault/journal.ts";
import { isSameRecord } from "../../vault/record.ts";
import { JOURNAL_FILE } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Checker, Suspect } from "./checker.ts";

const ROUNDS = 3;
const POLL_MS = 100;
/** The wait has a limit, because a killed writer's journal never goes away on a read-only tree. */
const MAX_POLLS = 10;

/**
 * Without the lock, what looks like damage may be a writer's change. A finding is confirmed only if its record or
 * mirror has not changed since before the check, and is not changing now. The others are checked again, and `unsettled`
 * counts those that keep changing.
 */
export async function confirmUnlocked(
  tree: Tree,
  checker: Checker,
  found: Suspect[],
): Promise<{ confirmed: Suspect[]; unsettled: number }> {
  const confirmed: Suspect[] = [];
  let suspects = found;
  for (let round = 1; suspects.length > 0; round++) {
    for (let polls = 0; polls === 0 || (polls < MAX_POLLS && tree.stat(JOURNAL_FILE)); polls++) await sleep(POLL_MS);
    // Read the journal first, because it is deleted only after its changes are in the records.
    const pending = new Set(readJournal(tree.root).map(({ key }) => key));
    const changing: Suspect[] = [];
    for (const suspect of suspects) {
      const { record, mirror } = suspect;
      const isChanged = record && (pending.has(record.key) || !isSameRecord(record, tree.record(record.key)));
      (isChanged || (mirror && mirror.stamp !== checker.stampOf(mirror.path)) ? changing : confirmed).push(suspect);
    }
    if (round === ROUNDS) return { confirmed, unsettled: changing.length };
    suspects = (await Promise.all(changing.map((suspect) => checkAgain(tree, checker, suspect)))).flat();
  }
  return { confirmed, unsettled: 0 };
}

/** Whether a writer has recorded this path, or a mirror around it, since the records were read. */
export function isRecordedSince(tree: Tree, path: string): boolean {
  const names = path.split("/");
  return (
    tree.isRecorded(path) ||
    names.some((_, index) => index > 1 && tree.isRecorded(`${names.slice(0, index + 1).join("/")}/`))
  );
}

async function checkAgain(tree: Tree, checker: Checker, { record, mirror }: Suspect): Promise<Suspect[]> {
  if (!record) return mirror && tree.isUnrecordedMirror(mirror.path) ? checker.checkMirror(mirror.path) : [];
  const now = tree.record(record.key);
  if (now?.kind === "body") return checker.hash({ record: now });
  return now?.kind === "mirror" ? checker.checkMirror(now.path, now) : [];
}
