import { readFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { flush, replaceFile } from "../../core/flush.ts";
import type { VaultRecord } from "../record.ts";
import { JOURNAL_FILE, RECORDS } from "../state.ts";
import type { Tree } from "../tree.ts";
import { type Finding, problemFromError } from "./finding.ts";
import { listShards, readShard } from "./read-shard.ts";

const SHOWN_CHARACTERS = 120;

/**
 * Passes the records to `onShard`, one shard at a time. Returns a finding for each line or shard that cannot be read.
 */
export async function scanRecords(
  tree: Tree,
  onShard: (path: string, records: VaultRecord[]) => void,
  signal: AbortSignal,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const path of listShards(tree)) {
    await setImmediate();
    signal.throwIfAborted();
    try {
      const size = tree.stat(path)?.size;
      const { records, badLines } = readShard(tree, path);
      onShard(path, records);
      // The last line may be incomplete while it is being appended, or until a killed writer's journal is replayed.
      if (badLines.length > 0 && (tree.stat(JOURNAL_FILE) || tree.stat(path)?.size !== size)) badLines.pop();
      for (const { line, text } of badLines) {
        const detail = `line ${line} is not a valid record: ${text.slice(0, SHOWN_CHARACTERS)}`;
        findings.push({ problem: "rotten", kind: "records", path, detail });
      }
    } catch (error) {
      findings.push({ ...problemFromError(error), problem: "unreadable", kind: "records", path });
    }
  }
  return findings;
}

/** Removes a shard's invalid lines, which no reader can use and nothing else removes. Needs the tree's lock. */
export async function dropBadLines(tree: Tree, path: string): Promise<void> {
  const bad = new Set(readShard(tree, path).badLines.map(({ line }) => line - 1));
  const lines = readFileSync(tree.absolute(path), "latin1").split("\n");
  const text = lines.map((line, index) => (line && !bad.has(index) ? `${line}\n` : "")).join("");
  await replaceFile(tree.absolute(path), Buffer.from(text, "latin1"), tree.absolute(tree.stagingPath()));
  await flush(tree.root, [tree.absolute(RECORDS)]);
}
