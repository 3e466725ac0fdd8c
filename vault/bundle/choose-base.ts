// Works out what the offline side already has: from `--since`, from `--for`, and from a bundle that will be
// overwritten.
import { closeSync, openSync, readSync, statSync } from "node:fs";
import { VaultError } from "../../core/error.ts";
import type { Tree } from "../tree.ts";
import { findBundles } from "./container/find-bundles.ts";
import { MANIFEST } from "./container/member-name.ts";
import { inventoryOfFull } from "./contents.ts";
import { type Inventory, idOf, stateOf, UNKNOWN_DIGESTS } from "./inventory.ts";
import { type BundleHead, peekBundle, readBundleHead } from "./read-head.ts";
import { readReceipt } from "./receipt.ts";
import { readSent, recallBase, recallInventory, type SentBundle } from "./sent.ts";

export interface BaseRequest {
  to: string;
  since?: string;
  for?: string;
  warn(line: string): void;
}

export interface Base {
  /** The state that the delta builds on. Absent for a full bundle. */
  inventory?: Inventory;
  /** What the offline side certainly has now, if that is less than `inventory`. */
  certain?: Inventory;
  /** The highest sequence number from this tree that the offline side is known to have received. */
  sequence: number;
  /** The destination needs its earlier bundles too. */
  continues: boolean;
}

const RECEIPT_HINT = "Pack --since a receipt from the offline side (url-vault receipt --to FILE).";

export function chooseBase(tree: Tree, source: string, request: BaseRequest): Base {
  const { to, since, for: destination } = request;
  const sent = readSent(tree);
  const last = destination === undefined ? undefined : sent.findLast((bundle) => bundle.for === destination);
  const existing = peekBundle(to);
  const old = sent.find(
    ({ sequence }) => existing?.manifest.source === source && existing.manifest.sequence === sequence,
  );
  const isNeeded = old?.for !== undefined && !old.superseded;

  if (since !== undefined) {
    const base = readSince(tree, source, since, sent);
    if (base.continues && base.sequence === existing?.manifest.sequence)
      throw overwriteError(to, "that the new one builds on");
    if (isNeeded && (old.for !== destination || base.continues)) throw overwriteError(to, `for ${old.for}`);
    return base;
  }
  if (isNeeded && old !== last) throw overwriteError(to, `for ${old.for}`);
  if (!last) return { sequence: 0, continues: false };
  if (existing && old === last) {
    const base = baseForOverwrite(tree, last, readBundleHead(existing.files));
    request.warn(`${to} was still there, so the new bundle includes it. Delete a bundle once it is unpacked.`);
    return base;
  }
  return { inventory: requireInventory(recallInventory(tree, last), last), sequence: last.sequence, continues: true };
}

/**
 * The base for a bundle that overwrites an earlier one. The earlier one may or may not have been unpacked, so every
 * record in it is packed again.
 */
function baseForOverwrite(tree: Tree, last: SentBundle, { contents }: BundleHead): Base {
  if (last.base === undefined) return { sequence: last.sequence, continues: false };
  const inventory = requireInventory(recallBase(tree, last), last);
  const certain = new Map(inventory);
  // An update never removes commits from a mirror, so its tips are still certain.
  for (const id of contents.records.map(({ key }) => idOf(key)))
    certain.set(id, { ...UNKNOWN_DIGESTS, tips: inventory.get(id)?.tips ?? [] });
  for (const id of contents.removed) certain.set(id, UNKNOWN_DIGESTS);
  return { inventory, certain, sequence: last.sequence, continues: true };
}

function readSince(tree: Tree, source: string, file: string, sent: SentBundle[]): Base {
  const [files] = isReceipt(file) ? [] : findBundles([file]);
  if (!files) {
    const { inventory, seen } = readReceipt(file);
    return { inventory, sequence: seen.get(source) ?? 0, continues: false };
  }
  const { manifest, contents } = readBundleHead(files);
  const known = sent.findLast(({ state, sequence }) => state === manifest.state && sequence === manifest.sequence);
  const inventory = manifest.base === undefined ? inventoryOfFull(contents) : known && recallInventory(tree, known);
  if (inventory && stateOf(inventory) === manifest.state)
    return { inventory, sequence: manifest.source === source ? manifest.sequence : 0, continues: true };
  const why = manifest.source === source ? "this tree no longer has its inventory" : "another tree packed it";
  throw new VaultError("input", `${file}: this is a delta, and ${why}`, {
    hint: "Pack --since a full bundle, or a receipt from the offline side.",
  });
}

/** Every file counts as a receipt, unless it starts like a bundle or is a numbered part of one. */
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

function requireInventory(inventory: Inventory | undefined, last: SentBundle): Inventory {
  if (inventory) return inventory;
  throw new VaultError("failed", `the inventory of what was sent to ${last.for} is missing or damaged`, {
    hint: RECEIPT_HINT,
  });
}

function overwriteError(to: string, which: string): VaultError {
  return new VaultError("input", `${to} is a bundle ${which}, and may not have been carried yet`, {
    hint: "Delete it if it has been unpacked, or choose another name.",
  });
}
