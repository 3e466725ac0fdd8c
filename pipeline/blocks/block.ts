// A block is an item of the config that makes something from the tree, or from archives, after each sync.
import type { InputSpec } from "../../archive/input-spec.ts";
import type { DataPath } from "../../core/schema-faults.ts";
import type { OrganizeInput } from "../../stages/organize.ts";
import type { Tree } from "../../vault/tree.ts";
import type { Place } from "../input/problems.ts";
import type { BlockMemory } from "./block-memory.ts";

/** The config's keys that hold blocks, in the order in which they run. A new kind is a file and a row here. */
export const BLOCK_KINDS = {
  organize: async (): Promise<BlockReader> => (await import("./organize-block.ts")).readOrganizeBlock,
  mirror: async (): Promise<BlockReader> => (await import("./mirror-block.ts")).readMirrorBlock,
};

export type BlockKind = keyof typeof BLOCK_KINDS;

/** Checks the keys that are this kind's own, and reports what is wrong through `place`. */
export type BlockReader = (written: WrittenBlock) => BlockWork & { keys: string[] };

export interface WrittenBlock {
  values: Record<string, unknown>;
  place: Place;
  path: DataPath;
  /** The tree, which may not exist yet. Empty if the config names none. */
  root: string;
}

export interface BlockWork {
  /** Plain data. When it changes, everything is handled again. */
  settings: unknown;
  run(run: BlockRun): Promise<BlockTally>;
}

export interface Block extends BlockWork {
  kind: BlockKind;
  /** Absolute. */
  to: string;
  /** Without `paths`, the tree. */
  input: Omit<InputSpec, "paths"> & { paths?: string[] };
  /** `file:line` */
  askedBy: string;
}

/** A record of a tree, or an archive. */
export interface Item extends OrganizeInput {
  id: string;
  /** Changes when the item does. */
  stamp: string;
}

export interface BlockRun {
  block: Block;
  /** Held by its writer. */
  tree: Tree;
  /** The block's `to`, with no link in it. */
  root: string;
  memory: BlockMemory;
  signal: AbortSignal;
  /** Throws if the block is to stop. */
  onFault(message: string): void;
}

/** In files. */
export interface BlockTally {
  written: number;
  removed: number;
}
