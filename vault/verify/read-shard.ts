import { readFileSync } from "node:fs";
import { listDirectory } from "../../git/files.ts";
import type { Change, VaultRecord } from "../record.ts";
import { parseLine } from "../record-line.ts";
import { hashKey } from "../record-shard.ts";
import { RECORDS } from "../state.ts";
import type { Tree } from "../tree.ts";

export interface Shard {
  /** The latest record for each key. */
  records: VaultRecord[];
  /** The lines that cannot be used, numbered from 1. */
  badLines: { line: number; text: string }[];
}

/** The paths of the record shards, relative to the tree. */
export function listShards(tree: Tree): string[] {
  const names = listDirectory(tree.absolute(RECORDS)).map(({ name }) => name);
  return names.flatMap((name) => (/^[\da-f]{2}\.jsonl$/.test(name) ? `${RECORDS}/${name}` : [])).sort();
}

/** Reads a shard as a lookup would, and also returns the lines that a lookup would silently skip. */
export function readShard(tree: Tree, path: string): Shard {
  const number = Number.parseInt(path.slice(RECORDS.length + 1), 16);
  const lines = readFileSync(tree.absolute(path), "utf8").split("\n");
  const latest = new Map<string, Change>();
  const badLines: Shard["badLines"] = [];
  for (const [index, text] of lines.entries()) {
    const change = text && index < lines.length - 1 ? parseLine(text) : undefined;
    // A corrupted key hashes to another shard 255 times out of 256, so no lookup would find it.
    if (change && hashKey(Buffer.from(change.key)) >>> 24 === number) latest.set(change.key, change);
    else if (text.trim() && !isWrittenAgain(text, lines.slice(index + 1))) badLines.push({ line: index + 1, text });
  }
  return { records: [...latest.values()].filter((change) => change.kind !== "removed"), badLines };
}

/** A kill or a power cut leaves the start of a line, which the next writer writes again in full. */
function isWrittenAgain(torn: string, later: string[]): boolean {
  const start = torn.replace(/[\0\ufffd]+$/, "");
  const known = /^\{"key":"[^"]*"/.exec(start)?.[0] ?? start;
  return later.some((line) => line.startsWith(known) && parseLine(line));
}
