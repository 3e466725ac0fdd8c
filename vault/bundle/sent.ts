// The near side's memory: the bundles that it has packed, and what the recent ones leave the far side holding.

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
  /** Later bundles for the destination build on another, so losing this one loses nothing. */
  superseded?: true;
}

const INDEX = `${SENT}/bundles.json`;
/** Besides each destination's last. A listed bundle costs a line, an inventory some 50 bytes a record. */
const BUNDLES_KEPT = 1000;
const INVENTORIES_KEPT = 16;

/** Oldest first. */
export function readSent(tree: Tree): SentBundle[] {
  const isSound = ({ bundles }: { bundles: SentBundle[] }) =>
    Array.isArray(bundles) && bundles.every((bundle) => Number.isSafeInteger(bundle?.sequence));
  const hint = "Remove it, and pack --since a receipt from each destination.";
  return readStateFile(tree, INDEX, isSound, hint)?.bundles ?? [];
}

/** Undefined if it is forgotten, or damaged. */
export function recallInventory(tree: Tree, { sequence, state }: SentBundle): Inventory | undefined {
  return recall(tree, `${sequence}.txt`, state);
}

/** What a destination's last bundle was built on. */
export function recallBase(tree: Tree, { sequence, base }: SentBundle): Inventory | undefined {
  return recall(tree, `${sequence}.base.txt`, base);
}

/** For the writer, once the bundle is on disk for good. `continues` says that it builds on the destination's last. */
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

  const isEnded = (earlier: SentBundle) => !continues && bundle.for !== undefined && earlier.for === bundle.for;
  const all = [...readSent(tree).map((old): SentBundle => (isEnded(old) ? { ...old, superseded: true } : old)), bundle];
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

function recall(tree: Tree, name: string, state: string | undefined): Inventory | undefined {
  try {
    const { inventory } = readReceipt(tree.absolute(`${SENT}/${name}`));
    return stateOf(inventory) === state ? inventory : undefined;
  } catch (error) {
    if (error instanceof VaultError) return undefined;
    throw error;
  }
}
