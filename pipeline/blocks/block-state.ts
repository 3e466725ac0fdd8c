// The state of a block: what it has already processed. This format is stored, so see docs/formats/tree.md before
// changing it.

import { appendFileSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { isMissing, VaultError } from "../../core/error.ts";
import { replaceFile } from "../../core/flush.ts";
import { makeFolder } from "../../core/make-folder.ts";
import { isMapping } from "../../core/schema-errors.ts";
import { BLOCKS } from "../../vault/state.ts";
import type { Tree } from "../../vault/tree.ts";

const VERSION = 1;

/** A file that a block wrote. It may be removed only while it still matches `link` or `sha256`. */
export interface BlockOutput {
  /** Relative to the block's `to`. */
  path: string;
  link?: string;
  sha256?: string;
  /** Its size and modification time when it was hashed. While they are unchanged, it need not be hashed again. */
  seen?: string;
}

export interface ItemState {
  id: string;
  /** Empty while the item is not done. */
  stamp: string;
  made: BlockOutput[];
  /** Extra data that this kind of block keeps about the item. */
  facts?: unknown;
}

/**
 * A header, then one JSON line for each item. The last line for an item wins. Only the tree's writer may change the
 * file.
 */
export class BlockState {
  readonly items = new Map<string, ItemState>();
  readonly #tree: Tree;
  readonly #file: string;
  #isNew = true;

  constructor(tree: Tree, name: string) {
    this.#tree = tree;
    this.#file = tree.absolute(`${BLOCKS}/${name}.jsonl`);
    for (const line of linesOf(this.#file)) {
      const value = parse(line);
      if (isItemState(value)) this.items.set(value.id, value);
      else if (isMapping(value) && typeof value.version === "number") this.#readHeader(value.version);
    }
  }

  /** Appends to the file without a flush, so it survives a kill but not a power cut. */
  append(changed: ItemState[]): void {
    if (changed.length === 0) return;
    makeFolder(dirname(this.#file));
    for (const itemState of changed) this.items.set(itemState.id, itemState);
    // The leading newline ends any line that a kill left incomplete.
    appendFileSync(this.#file, this.#isNew ? textOf([{ version: VERSION }, ...changed]) : `\n${textOf(changed)}`);
    this.#isNew = false;
  }

  /** Rewrites the file from `items`, and flushes it. */
  async save(): Promise<void> {
    makeFolder(dirname(this.#file));
    const text = textOf([{ version: VERSION }, ...this.items.values()]);
    await replaceFile(this.#file, text, this.#tree.absolute(this.#tree.stagingPath()));
    this.#isNew = false;
  }

  #readHeader(version: number): void {
    this.#isNew = false;
    if (version <= VERSION) return;
    throw new VaultError("input", `${this.#file} has format ${version}, not ${VERSION}`, {
      hint: "Upgrade url-vault on this machine.",
    });
  }
}

function* linesOf(file: string): Generator<string> {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    if (isMissing(error)) return;
    throw error;
  }
  for (let start = 0, end = bytes.indexOf(10); end !== -1; start = end + 1, end = bytes.indexOf(10, start)) {
    if (end > start) yield bytes.toString("utf8", start, end);
  }
}

function parse(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    // The line is ignored, so its item is processed again.
    return undefined;
  }
}

function isItemState(value: unknown): value is ItemState {
  if (!isMapping(value) || typeof value.id !== "string" || typeof value.stamp !== "string") return false;
  return (
    Array.isArray(value.made) &&
    value.made.every((made) => isMapping(made) && /^[^\0]+$/.test(made.path as string) && typeof made.path === "string")
  );
}

function textOf(values: object[]): string {
  return values.map((value) => `${JSON.stringify(value)}\n`).join("");
}
