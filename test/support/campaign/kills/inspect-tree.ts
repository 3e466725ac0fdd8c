import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { closeSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { readHead, readRefs } from "../../../../git/refs.ts";
import { lookUp } from "../../../../vault/look-up.ts";
import type { VaultRecord } from "../../../../vault/record.ts";
import { INCOMING, JOURNAL_FILE } from "../../../../vault/state.ts";
import { Tree } from "../../../../vault/tree.ts";
import { RecordedPaths, unrecordedFiles } from "../../../../vault/unrecorded-files.ts";
import { checkBodies } from "../../../../vault/verify/check-bodies.ts";
import { checkMirror } from "../../../../vault/verify/check-mirror.ts";
import type { Problem } from "../../../../vault/verify/finding.ts";
import { scanRecords } from "../../../../vault/verify/scan-records.ts";
import { keyFor } from "../../writer.ts";

/** By URL, the hash of a body or the branch and commit that a clone checks out. */
export type View = Record<string, string | undefined>;

/** What the proxy would answer. A URL that ends in `.git` is a repository's. */
export function viewOf(root: string, urls: string[]): View {
  const tree = new Tree(root);
  try {
    return Object.fromEntries(urls.map((url) => [url, (url.endsWith(".git") ? headOf : bodyOf)(tree, new URL(url))]));
  } finally {
    tree.close();
  }
}

function bodyOf(tree: Tree, url: URL): string | undefined {
  const found = lookUp(tree, url, keyFor(url.href), undefined);
  if (found?.kind !== "body") return found?.kind;
  const sha256 = hash("sha256", readFileSync(found.fd));
  closeSync(found.fd);
  assert.equal(found.sha256, sha256, `${url} comes with the record of another body`);
  return sha256;
}

function headOf(tree: Tree, url: URL): string | undefined {
  const mirror = tree.findMirror(url);
  if (!mirror) return undefined;
  const branch = readHead(tree.absolute(mirror)) ?? "";
  return `${branch} ${readRefs(tree.absolute(mirror)).get(branch)}`;
}

export function isInCommit(root: string): boolean {
  return [JOURNAL_FILE, `${INCOMING}/ready`].some((path) => existsSync(join(root, path)));
}

/** The checks of `verify`, without the cost of its process and threads. Here an unrecorded file is a fault too. */
export async function checkTree(root: string): Promise<void> {
  const tree = new Tree(root);
  const { signal } = new AbortController();
  const records: VaultRecord[] = [];
  const claimed = new RecordedPaths();
  try {
    const faults: (Problem | { path: string })[] = await scanRecords(tree, (_, some) => records.push(...some), signal);
    for (const record of records) {
      claimed.add(record);
      if (record.kind === "body") faults.push(...checkBodies(tree, record, () => {}));
      if (record.kind === "mirror") faults.push(...(await checkMirror(tree.absolute(record.path), true, signal)));
    }
    for (const unclaimed of unrecordedFiles(tree, claimed)) if (unclaimed) faults.push(unclaimed);
    assert.deepEqual(faults, []);
  } finally {
    tree.close();
  }
}
