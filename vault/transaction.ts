// A change that is too large for one batch, but must still be atomic.

import { appendFileSync, createReadStream, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { flush } from "../core/flush.ts";
import { makeFolder } from "../core/make-folder.ts";
import { isDraft } from "./journal.ts";
import type { Change } from "./record.ts";
import { INCOMING, STATE } from "./state.ts";
import type { Tree } from "./tree.ts";

const CHANGES = `${INCOMING}/changes`;
/** `changes` takes this name once all that it refers to is on disk. From then on, any writer finishes the work. */
const READY = `${INCOMING}/ready`;
const STATE_FILES = `${INCOMING}/state`;
const FILES_PER_FOLDER = 1000;
const BATCH = 5000;

/** Collects files and changes outside the tree. Get one from `TreeWriter.transact`. */
export class Transaction {
  readonly #tree: Tree;
  #staged = 0;
  #lines = "";

  constructor(tree: Tree) {
    this.#tree = tree;
    makeFolder(tree.absolute(STATE_FILES));
  }

  /** A fresh path for a body or a mirror. A mirror that the tree has already is overlaid with the staged files. */
  stagingPath(): string {
    const folder = `${INCOMING}/${Math.floor(this.#staged / FILES_PER_FOLDER)}`;
    if (this.#staged % FILES_PER_FOLDER === 0) mkdirSync(this.#tree.absolute(folder));
    return `${folder}/${this.#staged++}`;
  }

  /** At most one for each key. */
  add(change: Change): void {
    this.#lines += `${JSON.stringify(change)}\n`;
    if (this.#lines.length > 1024 * 1024) this.#writeLines();
  }

  /** Replaces the file of this name in `.url-vault/`, after the last change. */
  setStateFile(name: `${string}.json`, text: string): void {
    writeFileSync(this.#tree.absolute(`${STATE_FILES}/${name}`), text);
  }

  /** Flushes the transaction and marks it as ready. After this it is always applied, even after a crash. */
  async seal(): Promise<void> {
    const tree = this.#tree;
    const top = tree.absolute(INCOMING);
    this.#writeLines();
    const files = readdirSync(top, { recursive: true, encoding: "utf8" }).map((name) => join(top, name));
    await flush(tree.root, [...files, top, tree.absolute(STATE)]);
    renameSync(tree.absolute(CHANGES), tree.absolute(READY));
    await flush(tree.root, [top]);
  }

  #writeLines(): void {
    appendFileSync(this.#tree.absolute(CHANGES), this.#lines);
    this.#lines = "";
  }
}

/** Passes a sealed transaction's changes to `apply`, which must be idempotent. An unsealed transaction is discarded. */
export async function finishTransaction(tree: Tree, apply: (changes: Change[]) => Promise<void>): Promise<void> {
  if (!tree.stat(INCOMING)) return;
  if (tree.stat(READY)?.isFile()) {
    let batch: Change[] = [];
    for await (const line of createInterface({ input: createReadStream(tree.absolute(READY)) })) {
      batch.push(...parseDraft(line));
      if (batch.length < BATCH) continue;
      await apply(batch);
      batch = [];
    }
    await apply(batch);
    for (const name of tree.stat(STATE_FILES)?.isDirectory() ? readdirSync(tree.absolute(STATE_FILES)) : []) {
      if (name.endsWith(".json"))
        renameSync(tree.absolute(`${STATE_FILES}/${name}`), tree.absolute(`${STATE}/${name}`));
    }
    await flush(tree.root, [tree.absolute(STATE)]);
    // Flush the removal, or a power cut could restore the file and undo what later writers did.
    rmSync(tree.absolute(READY));
    await flush(tree.root, [tree.absolute(INCOMING)]);
  }
  rmSync(tree.absolute(INCOMING), { recursive: true, force: true });
}

function parseDraft(line: string): Change[] {
  try {
    return [JSON.parse(line) as unknown].filter(isDraft);
  } catch {
    return [];
  }
}
