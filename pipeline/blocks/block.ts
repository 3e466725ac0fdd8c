// A block is an item of the config that makes something from the tree, or from archives, after each sync.
import type { InputSpec } from "../../archive/input-spec.ts";
import type { DataPath } from "../../core/schema-faults.ts";
import type { OrganizeInput } from "../../stages/organize.ts";
import type { Place } from "../input/problems.ts";
import type { Made } from "./block-memory.ts";

/** The config's keys that hold blocks, in the order in which they run. A new kind is a file and a row here. */
export const BLOCK_KINDS = {
  organize: async (): Promise<BlockReader> => (await import("./organize-block.ts")).readOrganizeBlock,
};

export type BlockKind = keyof typeof BLOCK_KINDS;

/** Checks the keys that are this kind's own, and reports what is wrong through `place`. */
export type BlockReader = (written: WrittenBlock) => BlockWork & { keys: string[] };

export interface WrittenBlock {
  values: Record<string, unknown>;
  place: Place;
  path: DataPath;
}

export interface BlockWork {
  /** Plain data. When it changes, everything is handled again. */
  settings: unknown;
  run(run: BlockRun): Promise<void>;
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
  /** What is new or changed, or has lost its output. What was made from it before is gone. */
  items: Item[];
  signal: AbortSignal;
  /** Call before writing, so that after a kill it is known whose the files are. Their paths are absolute. */
  claim(claims: [item: Item, made: Made][]): void;
  /** A file was written. */
  onWritten(): void;
  /** All that this item needs is on disk. */
  onHandled(item: Item): void;
  /** Throws if the block is to stop. The item is tried again after the next sync. */
  onFault(message: string, item?: Item): void;
}
