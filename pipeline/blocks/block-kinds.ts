import type { BlockKind, BlockReader } from "./block.ts";

/** The config keys that contain blocks, in the order in which they run. Each reader is loaded on first use. */
export const BLOCK_KINDS: Record<BlockKind, () => Promise<BlockReader>> = {
  organize: async () => (await import("./organize-block.ts")).readOrganizeBlock,
  mirror: async () => (await import("./static-site-block.ts")).readStaticSiteBlock,
};
