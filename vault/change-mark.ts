import { type Stats, statSync } from "node:fs";
import { RECORDS, STATE } from "./state.ts";
import type { Tree } from "./tree.ts";

/** FAT keeps times in steps of 2 s, so a second change within that time may leave a folder's time as it was. */
const SETTLE_MS = 2100;
/** Only copies need the second folder, and rsync changes the first before it. So most readings cost one system call. */
const RECORDS_EVERY_MS = 5;

/**
 * One mark for the whole tree, which changes when a commit starts or ends. It is the times of two folders, so writers
 * need not know of it: each commit creates and removes the journal in the first, and rsync renames files in the second.
 */
export class ChangeMark {
  readonly #state: WatchedFolder;
  readonly #records: WatchedFolder;
  #recordsReadAt = Number.NEGATIVE_INFINITY;
  #changedAt = 0;
  #changes = 0;

  constructor(tree: Tree) {
    this.#state = new WatchedFolder(tree.absolute(STATE));
    this.#records = new WatchedFolder(tree.absolute(RECORDS));
  }

  /** Equal numbers mean that nothing was committed in between. Undefined if the last change is too recent to tell. */
  read(): number | undefined {
    const now = performance.now();
    let hasChanged = this.#state.hasChanged();
    if (now - this.#recordsReadAt > RECORDS_EVERY_MS) {
      this.#recordsReadAt = now;
      if (this.#records.hasChanged()) hasChanged = true;
    }
    if (hasChanged) {
      this.#changedAt = now;
      this.#changes++;
    }
    return now - this.#changedAt > SETTLE_MS ? this.#changes : undefined;
  }
}

class WatchedFolder {
  readonly #path: string;
  #seen: Stats | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** Since the last call. A folder that cannot be read always counts as changed. */
  hasChanged(): boolean {
    const seen = this.#seen;
    try {
      const stats = statSync(this.#path, { throwIfNoEntry: false });
      this.#seen = stats;
      return stats?.ino !== seen?.ino || stats?.ctimeMs !== seen?.ctimeMs || stats?.mtimeMs !== seen?.mtimeMs;
    } catch {
      return true;
    }
  }
}
