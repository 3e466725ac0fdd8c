import { readFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { flush, replaceFile } from "../../core/flush.ts";
import type { VaultRecord } from "../record.ts";
import { JOURNAL_FILE, RECORDS } from "../state.ts";
import type { Tree } from "../tree.ts";
import { type Finding, faultOf } from "./finding.ts";
import { listShards, readShard } from "./read-shard.ts";

const SHOWN_CHARACTERS = 120;

/** Hands over the records, a file at a time, and returns what could not be read. */
export async function surveyRecords(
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
      const { records, faults } = readShard(tree, path);
      onShard(path, records);
      // A line may be half there while it is appended, and until a killed writer's journal is finished.
      if (faults.length > 0 && (tree.stat(JOURNAL_FILE) || tree.stat(path)?.size !== size)) faults.pop();
      for (const { line, text } of faults) {
        const detail = `line ${line} is no record: ${text.slice(0, SHOWN_CHARACTERS)}`;
        findings.push({ problem: "rotten", kind: "records", path, detail });
      }
    } catch (error) {
      findings.push({ ...faultOf(error), problem: "unreadable", kind: "records", path });
    }
  }
  return findings;
}

/** For the tree's writer. No reader can use such lines, and nothing else would ever rid the tree of them. */
export async function dropLostLines(tree: Tree, path: string): Promise<void> {
  const lost = new Set(readShard(tree, path).faults.map(({ line }) => line - 1));
  const lines = readFileSync(tree.absolute(path), "latin1").split("\n");
  const text = lines.map((line, index) => (line && !lost.has(index) ? `${line}\n` : "")).join("");
  await replaceFile(tree.absolute(path), Buffer.from(text, "latin1"), tree.absolute(tree.stagingPath()));
  await flush(tree.root, [tree.absolute(RECORDS)]);
}
