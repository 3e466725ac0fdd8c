import { statSync } from "node:fs";
import { RECORDS, STATE } from "./state.ts";
import type { Tree } from "./tree.ts";

/** FAT keeps times in steps of 2 s, so a second change within that time may leave a folder's time as it was. */
const SETTLE_MS = 2100;

/**
 * One mark for the whole tree, which changes when a commit starts or ends. It is the times of two folders, so writers
 * need not know of it: each commit creates and removes the journal in the first, and rsync renames files in the second.
 */
export class ChangeMark {
  readonly #folders: string[];
  #seen = "";
  #seenAt = 0;
  #changes = 0;

  constructor(tree: Tree) {
    this.#folders = [STATE, RECORDS].map((folder) => tree.absolute(folder));
  }

  /** Equal numbers mean that nothing was committed in between. Undefined if the last change is too recent to tell. */
  read(): number | undefined {
    const [state, now] = [this.#folders.map(describe).join(), performance.now()];
    if (state !== this.#seen) {
      this.#seen = state;
      this.#seenAt = now;
      this.#changes++;
    }
    return now - this.#seenAt > SETTLE_MS ? this.#changes : undefined;
  }
}

function describe(folder: string): string {
  try {
    const stats = statSync(folder, { throwIfNoEntry: false });
    return `${stats?.ino} ${stats?.ctimeMs} ${stats?.mtimeMs}`;
  } catch {
    return "unreadable";
  }
}
