// Fills a tree without an origin, through the real writer.
import { hash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { parseUrl } from "../../core/url.ts";
import { keyOf } from "../../vault/layout.ts";
import type { Body, BodyRecord } from "../../vault/record.ts";
import { Tree } from "../../vault/tree.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";

export const keyFor = (url: string) => keyOf("url", parseUrl("url", url).url);

export function stageBody(tree: Tree, content: string | Uint8Array, more: Partial<Body> = {}): Body {
  const path = tree.stagingPath();
  const bytes = Buffer.from(content);
  writeFileSync(tree.absolute(path), bytes);
  return { path, size: bytes.length, sha256: hash("sha256", bytes), status: 200, headers: {}, ...more };
}

/** What every record of a URL has. */
export function known(url: string) {
  const { href } = parseUrl("url", url);
  return { key: keyFor(url), url: href, sources: ["list" as const], fetched: "2026-01-01T00:00:00.000Z" };
}

export function draft(
  tree: Tree,
  url: string,
  content: string | Uint8Array = url,
  more: Partial<Body> = {},
): BodyRecord {
  return { ...known(url), kind: "body", bodies: [stageBody(tree, content, more)] };
}

/** Commits the changes that `make` returns, in one batch. */
export async function write(root: string, make: (tree: Tree) => Parameters<TreeWriter["commit"]>[0]) {
  const writer = await TreeWriter.open(root);
  try {
    const committed = writer.commit(make(writer.tree));
    writer.hurry();
    return await committed;
  } finally {
    await writer.close();
  }
}

/** Stores a table of URL → content. */
export function store(root: string, bodies: Record<string, string | Uint8Array>) {
  return write(root, (tree) => Object.entries(bodies).map(([url, content]) => draft(tree, url, content)));
}

/** The text of a URL's first body, found through its record. */
export function readStored(root: string, url: string): string | undefined {
  const tree = new Tree(root);
  try {
    const record = tree.record(keyFor(url));
    const file = record?.kind === "body" ? tree.bodyFile(record.bodies[0]!.path) : undefined;
    return file && readFileSync(tree.absolute(file.path), "utf8");
  } finally {
    tree.close();
  }
}
