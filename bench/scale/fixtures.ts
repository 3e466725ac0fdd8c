import { hash } from "node:crypto";
import { existsSync, linkSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { write } from "../../test/support/writer.ts";
import { idOf } from "../../vault/bundle/inventory.ts";
import { formatReceipt, readReceipt } from "../../vault/bundle/receipt.ts";
import { formatHead, formatMissLog, withText } from "../../vault/miss-log/format-miss-log.ts";
import type { BodyRecord } from "../../vault/record.ts";
import { Tree } from "../../vault/tree.ts";
import { measure, URL_VAULT } from "../measure.ts";

export const BODY = Buffer.alloc(4096, "url-vault ");
/** How many records are missing from the receipt. */
export const NEW_RECORDS = 100;

const FILES_PER_FOLDER = 100;
const BATCH = 20_000;
const HOSTS = 10;
const SHA256 = hash("sha256", BODY);

/** No request is ever made for it. */
export function urlOf(index: number): string {
  const folder = Math.floor(index / FILES_PER_FOLDER);
  return `http://host-${folder % HOSTS}.test/packages/project-${folder}/archive-1.0.${index}.tar.gz`;
}

/** Makes a `tree` of `size` records and a `list.yaml` of them all, unless `dir` has them. */
export function makeTree(dir: string, size: number): Promise<void> {
  return makeOnce(dir, async () => {
    await write(join(dir, "tree"), () => []);
    const tree = new Tree(join(dir, "tree"));
    for (let start = 0; start < size; start += BATCH) addRecords(tree, start, Math.min(size, start + BATCH));
    tree.close();
    const lines = Array.from({ length: size }, (_, index) => `  - url: ${urlOf(index)}\n`);
    writeFileSync(join(dir, "list.yaml"), `kind: url\nentries:\n${lines.join("")}`);
    writeFileSync(join(dir, "listed.yaml"), "destination_dir: tree\nprefetch_files: [list.yaml]\n");
  });
}

/** Makes `offline.receipt`, for a tree with a few records missing, unless `dir` has it. */
export async function makeReceipt(dir: string): Promise<void> {
  if (existsSync(join(dir, "offline.receipt"))) return;
  await measure(dir, [...URL_VAULT, "receipt", "--root", "tree", "--to", "full.receipt"]);
  const receipt = readReceipt(join(dir, "full.receipt"));
  for (let index = 0; index < NEW_RECORDS; index++) receipt.inventory.delete(idOf(recordOf(index).key));
  writeFileSync(join(dir, "full.receipt"), formatReceipt(receipt));
  renameSync(join(dir, "full.receipt"), join(dir, "offline.receipt"));
}

/** Makes an empty `tree` and a `misses.yaml` of `size` misses in the proxy's format, unless `dir` has them. */
export function makeMissLog(dir: string, size: number): Promise<void> {
  return makeOnce(dir, async () => {
    writeFileSync(join(dir, "missed.yaml"), "destination_dir: tree\nrequest_files: [misses.yaml]\n");
    await write(join(dir, "tree"), () => []);
    const misses = Array.from({ length: size }, (_, index) => {
      const [href, time] = [urlOf(index), new Date(index * 1000).toISOString().replace(".000", "")];
      const accepts = index % 4 === 0 ? ["application/json"] : undefined;
      const seen = { count: 1 + (index % 7), firstSeen: time, lastSeen: time, lastMethod: "GET" };
      return withText({ key: href, kind: "url", href, accepts, ...seen });
    });
    writeFileSync(join(dir, "misses.yaml"), [...formatMissLog(formatHead(), [], misses)].join(""));
  });
}

async function makeOnce(dir: string, make: () => Promise<void>): Promise<void> {
  if (existsSync(join(dir, "ready"))) return;
  console.error(`Making ${dir}`);
  mkdirSync(dir, { recursive: true });
  await make();
  writeFileSync(join(dir, "ready"), "");
}

/**
 * Writes directly, without the tree's writer. The files in a folder are hard links to one file, so that a million
 * bodies take 40 MB. It resumes where an interrupted run stopped.
 */
function addRecords(tree: Tree, from: number, to: number): void {
  if (tree.stat(recordOf(to - 1).key)) return;
  const records = Array.from({ length: to - from }, (_, offset) => recordOf(from + offset));
  tree.records.append(records);
  let original = "";
  for (const [index, { key }] of records.entries()) {
    const file = tree.absolute(key);
    if (index % FILES_PER_FOLDER > 0) linkSync(original, file);
    else {
      original = file;
      rmSync(dirname(file), { recursive: true, force: true });
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, BODY);
    }
  }
}

function recordOf(index: number): BodyRecord {
  const url = urlOf(index);
  const key = url.replace(":/", "");
  const fetched = "2026-01-01T00:00:00.000Z";
  const modified = "Thu, 01 Jan 2026 00:00:00 GMT";
  const headers = { "content-type": "application/gzip", etag: `"${index}"`, "last-modified": modified };
  const body = { path: key, size: BODY.length, sha256: SHA256, status: 200, headers };
  return { key, url, sources: ["list"], fetched, kind: "body", bodies: [body] };
}
