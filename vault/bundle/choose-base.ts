// Finds what the far side holds, or will: from `--since`, from `--for`, and from a bundle that is about to be replaced.
import { closeSync, openSync, readSync, statSync } from "node:fs";
import { VaultError } from "../../core/error.ts";
import type { Tree } from "../tree.ts";
import { findBundles } from "./container/find-bundles.ts";
import { MANIFEST } from "./container/member-name.ts";
import { inventoryOfFull } from "./contents.ts";
import { type Inventory, idOf, stateOf, UNKNOWN_ENTRY } from "./inventory.ts";
import { type Head, peekBundle, readHead } from "./read-head.ts";
import { readReceipt } from "./receipt.ts";
import { readSent, recallBase, recallInventory, type SentBundle } from "./sent.ts";

export interface BaseRequest {
  to: string;
  since?: string;
  for?: string;
  warn(line: string): void;
}

export interface Base {
  /** What the far side must have had. Absent for a full bundle. */
  inventory?: Inventory;
  /** What it is sure to hold now, if that is less. */
  certain?: Inventory;
  /** The highest sequence of this tree that it is known to have had. */
  sequence: number;
  /** The destination needs its earlier bundles too. */
  continues: boolean;
}

const RECEIPT_HINT = "Pack --since a receipt from the far side (url-vault receipt --to FILE).";

export function chooseBase(tree: Tree, source: string, request: BaseRequest): Base {
  const { to, since, for: destination } = request;
  const sent = readSent(tree);
  const last = destination === undefined ? undefined : sent.findLast((bundle) => bundle.for === destination);
  const there = peekBundle(to);
  const old = sent.find(({ sequence }) => there?.manifest.source === source && there.manifest.sequence === sequence);
  const isNeeded = old?.for !== undefined && !old.superseded;

  if (since !== undefined) {
    const base = readSince(tree, source, since, sent);
    if (base.continues && base.sequence === there?.manifest.sequence) throw inTheWay(to, "that the new one builds on");
    if (isNeeded && (old.for !== destination || base.continues)) throw inTheWay(to, `for ${old.for}`);
    return base;
  }
  if (isNeeded && old !== last) throw inTheWay(to, `for ${old.for}`);
  if (!last) return { sequence: 0, continues: false };
  if (there && old === last) {
    const base = takeOver(tree, last, readHead(there.files));
    request.warn(`${to} was still there, so the new bundle includes it. Delete a bundle once it is unpacked.`);
    return base;
  }
  return { inventory: remembered(recallInventory(tree, last), last), sequence: last.sequence, continues: true };
}

/** For a bundle that replaces one which may or may not have been applied: all that it touched travels again. */
function takeOver(tree: Tree, last: SentBundle, { contents }: Head): Base {
  if (last.base === undefined) return { sequence: last.sequence, continues: false };
  const inventory = remembered(recallBase(tree, last), last);
  const certain = new Map(inventory);
  // A mirror loses no commit by an update.
  for (const id of contents.records.map(({ key }) => idOf(key)))
    certain.set(id, { ...UNKNOWN_ENTRY, tips: inventory.get(id)?.tips ?? [] });
  for (const id of contents.removed) certain.set(id, UNKNOWN_ENTRY);
  return { inventory, certain, sequence: last.sequence, continues: true };
}

function readSince(tree: Tree, source: string, file: string, sent: SentBundle[]): Base {
  const [files] = isReceipt(file) ? [] : findBundles([file]);
  if (!files) {
    const { inventory, seen } = readReceipt(file);
    return { inventory, sequence: seen.get(source) ?? 0, continues: false };
  }
  const { manifest, contents } = readHead(files);
  const known = sent.findLast(({ state, sequence }) => state === manifest.state && sequence === manifest.sequence);
  const inventory = manifest.base === undefined ? inventoryOfFull(contents) : known && recallInventory(tree, known);
  if (inventory && stateOf(inventory) === manifest.state)
    return { inventory, sequence: manifest.source === source ? manifest.sequence : 0, continues: true };
  const why = manifest.source === source ? "this tree does not remember what it led to" : "another tree packed it";
  throw new VaultError("input", `${file}: this is a delta, and ${why}`, {
    hint: "Pack --since a full bundle, or a receipt from the far side.",
  });
}

/** Any file but the start of a tar, or a numbered part of one. */
function isReceipt(file: string): boolean {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
  const start = Buffer.alloc(MANIFEST.length);
  const fd = openSync(file, "r");
  try {
    readSync(fd, start);
  } finally {
    closeSync(fd);
  }
  return start.toString() !== MANIFEST && !(/\.\d{3,}$/.test(file) && peekBundle(file));
}

function remembered(inventory: Inventory | undefined, last: SentBundle): Inventory {
  if (inventory) return inventory;
  throw new VaultError("failed", `the memory of what ${last.for} was sent is lost or damaged`, { hint: RECEIPT_HINT });
}

function inTheWay(to: string, which: string): VaultError {
  return new VaultError("input", `${to} is a bundle ${which}, and may not have been carried yet`, {
    hint: "Delete it if it has been unpacked, or choose another name.",
  });
}
