import { readFileSync } from "node:fs";
import { listDirectory } from "../../git/files.ts";
import type { Change, VaultRecord } from "../record.ts";
import { parseLine } from "../record-line.ts";
import { hashKey } from "../record-shard.ts";
import { RECORDS } from "../state.ts";
import type { Tree } from "../tree.ts";

export interface Shard {
  /** The last word on each key. */
  records: VaultRecord[];
  /** The lines that are lost, with their numbers from 1. */
  faults: { line: number; text: string }[];
}

/** The files of records, relative to the tree. */
export function listShards(tree: Tree): string[] {
  const names = listDirectory(tree.absolute(RECORDS)).map(({ name }) => name);
  return names.flatMap((name) => (/^[\da-f]{2}\.jsonl$/.test(name) ? `${RECORDS}/${name}` : [])).sort();
}

/** Reads a file of records as a lookup would, and also tells what a lookup would pass over in silence. */
export function readShard(tree: Tree, path: string): Shard {
  const number = Number.parseInt(path.slice(RECORDS.length + 1), 16);
  const lines = readFileSync(tree.absolute(path), "utf8").split("\n");
  const latest = new Map<string, Change>();
  const faults: Shard["faults"] = [];
  for (const [index, text] of lines.entries()) {
    const change = text && index < lines.length - 1 ? parseLine(text) : undefined;
    // A key that has rotted is, but for one time in 256, in a file where no lookup finds it.
    if (change && hashKey(Buffer.from(change.key)) >>> 24 === number) latest.set(change.key, change);
    else if (text.trim() && !isWrittenAgain(text, lines.slice(index + 1))) faults.push({ line: index + 1, text });
  }
  return { records: [...latest.values()].filter((change) => change.kind !== "removed"), faults };
}

/** A kill or a power cut leaves the start of a line, which the next writer writes again in full. */
function isWrittenAgain(torn: string, later: string[]): boolean {
  const start = torn.replace(/[\0\ufffd]+$/, "");
  const known = /^\{"key":"[^"]*"/.exec(start)?.[0] ?? start;
  return later.some((line) => line.startsWith(known) && parseLine(line));
}
