import { closeSync, readSync } from "node:fs";
import { openBody, openStaged } from "./open-body.ts";
import type { Body } from "./record.ts";
import { isStaged } from "./state.ts";
import type { Tree } from "./tree.ts";

/** The first `limit` bytes of a body, or undefined if its file is gone. */
export function readStored(tree: Tree, body: Body, limit: number): Buffer | undefined {
  const opened = isStaged(body.path) ? openStaged(tree, body.path) : openBody(tree, body.path);
  if (!opened) return undefined;
  try {
    const bytes = Buffer.alloc(Math.min(limit, opened.stats.size));
    return bytes.subarray(0, readSync(opened.fd, bytes, 0, bytes.length, 0));
  } finally {
    closeSync(opened.fd);
  }
}
