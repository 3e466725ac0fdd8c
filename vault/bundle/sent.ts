// What the connected side remembers: the bundles that it packed, and the inventories of the recent ones.

import { readdirSync, rmSync } from "node:fs";
import { VaultError } from "../../core/error.ts";
import { flush, replaceFile } from "../../core/flush.ts";
import { makeFolder } from "../../core/make-folder.ts";
import { SENT, STATE } from "../state.ts";
import type { Tree } from "../tree.ts";
import { type Inventory, stateOf } from "./inventory.ts";
import type { Manifest } from "./manifest.ts";
import { formatReceipt, readReceipt } from "./receipt.ts";
import { formatStateFile, readStateFile } from "./state-file.ts";

export interface SentBundle extends Pick<Manifest, "sequence" | "state" | "base"> {
  /** The destination. */
  for?: string;
  /** Later bundles for the destination do not depend on this one, so it is safe to lose. */
  superseded?: true;
}

const INDEX = `${SENT}/bundles.json`;
/**
 * Each destination's last bundle is always kept too. A bundle costs one line, and an inventory about 50 bytes per
 * record.
 */
const BUNDLES_KEPT = 1000;
const INVENTORIES_KEPT = 16;

/** Oldest first. */
export function readSent(tree: Tree): SentBundle[] {
  const isValid = ({ bundles }: { bundles: SentBundle[] }) =>
    Array.isArray(bundles) && bundles.every((bundle) => Number.isSafeInteger(bundle?.sequence));
  const hint = "Remove it, and pack --since a receipt from each destination.";
  return readStateFile(tree, INDEX, isValid, hint)?.bundles ?? [];
}

/** Undefined if the inventory is no longer kept, or is damaged. */
export function recallInventory(tree: Tree, { sequence, state }: SentBundle): Inventory | undefined {
  return readInventory(tree, `${sequence}.txt`, state);
}

/** What a destination's last bundle was built on. */
export function recallBase(tree: Tree, { sequence, base }: SentBundle): Inventory | undefined {
  return readInventory(tree, `${sequence}.base.txt`, base);
}

/**
 * Call it with the tree's lock, after the bundle is flushed to disk. `continues` means that the bundle builds on the
 * destination's last one.
 */
export async function rememberSent(
  tree: Tree,
  bundle: SentBundle,
  { inventory, base, continues }: { inventory: Inventory; base: Inventory | undefined; continues: boolean },
): Promise<void> {
  makeFolder(tree.absolute(SENT));
  await flush(tree.root, [tree.absolute(STATE)]);
  const save = (path: string, text: string) =>
    replaceFile(tree.absolute(path), text, tree.absolute(tree.stagingPath()));
  await save(`${SENT}/${bundle.sequence}.txt`, formatReceipt({ inventory, seen: new Map() }));
  if (base && bundle.for !== undefined)
    await save(`${SENT}/${bundle.sequence}.base.txt`, formatReceipt({ inventory: base, seen: new Map() }));

  const isSuperseded = (earlier: SentBundle) => !continues && bundle.for !== undefined && earlier.for === bundle.for;
  const all = [
    ...readSent(tree).map((old): SentBundle => (isSuperseded(old) ? { ...old, superseded: true } : old)),
    bundle,
  ];
  const latest = [...new Map(all.map((sent) => [sent.for, sent])).values()];
  const bundles = all.filter((sent, index) => index >= all.length - BUNDLES_KEPT || latest.includes(sent));
  await save(INDEX, formatStateFile({ bundles }));

  const kept = new Set([
    ...[...all.slice(-INVENTORIES_KEPT), ...latest].map(({ sequence }) => `${sequence}.txt`),
    ...latest.map(({ sequence }) => `${sequence}.base.txt`),
  ]);
  for (const name of readdirSync(tree.absolute(SENT))) {
    if (name.endsWith(".txt") && !kept.has(name)) rmSync(tree.absolute(`${SENT}/${name}`));
  }
}

function readInventory(tree: Tree, name: string, state: string | undefined): Inventory | undefined {
  try {
    const { inventory } = readReceipt(tree.absolute(`${SENT}/${name}`));
    return stateOf(inventory) === state ? inventory : undefined;
  } catch (error) {
    if (error instanceof VaultError) return undefined;
    throw error;
  }
}
