// A block is an `organize:` or `mirror:` item of the config. After each sync it writes files from the tree or from
// archives.
import type { InputSpec } from "../../archive/input-spec.ts";
import type { DataPath } from "../../core/schema-errors.ts";
import type { OrganizeInput } from "../../stages/organize.ts";
import type { Tree } from "../../vault/tree.ts";
import type { InputLocation } from "../input/problems.ts";
import type { BlockState } from "./block-state.ts";

export type BlockKind = "organize" | "mirror";

/** Reads the keys that are specific to one kind of block, and reports errors in them. */
export type BlockReader = (written: BlockConfig) => BlockWork & { keys: string[] };

export interface BlockConfig {
  values: Record<string, unknown>;
  location: InputLocation;
  path: DataPath;
  /** The tree's root, which may not exist yet. Empty if the config names no tree. */
  root: string;
}

export interface BlockWork {
  /** Plain data. When it changes, every item is processed again. */
  settings: unknown;
  run(run: BlockRun): Promise<BlockCounts>;
}

export interface Block extends BlockWork {
  kind: BlockKind;
  /** Absolute. */
  to: string;
  /** Without `paths`, the input is the tree. */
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
  /** The caller has the tree's write lock. */
  tree: Tree;
  /** The block's `to`, with symbolic links resolved. */
  root: string;
  state: BlockState;
  signal: AbortSignal;
  /** Throws if the block should stop. */
  onFailure(message: string): void;
}

/** Numbers of files. */
export interface BlockCounts {
  written: number;
  removed: number;
}
