import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { writingTo } from "../core/error.ts";
import { replaceFile } from "../core/flush.ts";
import { foldName } from "./layout.ts";
import type { Change, VaultRecord } from "./record.ts";
import { formatLine } from "./record-line.ts";
import { hashKey, RecordShard } from "./record-shard.ts";

/**
 * With a million records, a lookup indexes about 4,000. More shards would each cost a cluster on exFAT, often 128 KiB.
 */
const SHARDS = 256;

/**
 * The records of a tree. Any number of readers may share the files with the one writer. Two lookups may give the same
 * object, so a caller changes only a copy.
 */
export class RecordStore {
  readonly #shards: RecordShard[];
  readonly #appendedTo = new Set<RecordShard>();
  #checked: Set<RecordShard> | undefined;

  constructor(directory: string) {
    this.#shards = Array.from(
      { length: SHARDS },
      (_, index) => new RecordShard(join(directory, `${index.toString(16).padStart(2, "0")}.jsonl`)),
    );
  }

  /**
   * Until the next call, each file is checked for others' changes only at its first use, not at every lookup. For a
   * caller that knows by other means when the records change.
   */
  checkOnce(): void {
    this.#checked = new Set();
  }

  get(key: string): VaultRecord | undefined {
    return this.findLast(key, (change) => change.key === key);
  }

  /** The record whose key equals this one on a case-insensitive disk. */
  getFolded(key: string): VaultRecord | undefined {
    const folded = foldName(key);
    // Refresh even after `checkOnce`: callers use this to prove that a file has no record, which stale data cannot do.
    this.#shardOf(hashKey(Buffer.from(key))).refresh();
    return this.get(key) ?? this.findLast(key, (change) => foldName(change.key) === folded);
  }

  /** A number that changes when this key's record does, and at times when another's does. */
  versionNear(key: string): number {
    return this.#shardOf(hashKey(Buffer.from(key))).refresh().version;
  }

  /** `versionNear` as of the last lookup, so that a change since that lookup shows as a new version. */
  lastReadVersionNear(key: string): number {
    return this.#shardOf(hashKey(Buffer.from(key))).version;
  }

  /** A number that changes when any record does. */
  version(): number {
    return this.#shards.reduce((sum, shard) => sum + shard.refresh().version, 0);
  }

  /** Every record, a shard at a time. `containing` is a shortcut that may leave out records with none of those texts. */
  *all(...containing: string[]): Generator<VaultRecord> {
    for (const shard of this.#shards) {
      for (const change of shard.refresh().latest(containing)) if (change.kind !== "removed") yield change;
    }
  }

  /** For the writer. Returns the files to flush. */
  append(changes: Iterable<Change>): string[] {
    const texts = new Map<RecordShard, string>();
    for (const change of changes) {
      const shard = this.#shardOf(hashKey(Buffer.from(change.key)));
      texts.set(shard, (texts.get(shard) ?? (shard.refresh().torn ? "\n" : "")) + formatLine(change));
    }
    for (const [shard, text] of texts) {
      this.#appendedTo.add(shard);
      writingTo(shard.file, () => appendFileSync(shard.file, text));
      shard.refresh();
    }
    return [...texts.keys()].map((shard) => shard.file);
  }

  /** For the writer: removes superseded lines from the shards in which they are the majority. */
  async compact(temporaryFile: () => string): Promise<void> {
    for (const shard of this.#appendedTo) {
      if (!shard.refresh().needsCompaction) continue;
      const live = [...shard.latest()].filter((change) => change.kind !== "removed");
      await replaceFile(shard.file, live.map(formatLine).join(""), temporaryFile());
      shard.refresh();
    }
    this.#appendedTo.clear();
  }

  close(): void {
    for (const shard of this.#shards) shard.close();
  }

  /** The newest line that `test` accepts, superseded or not, among the lines for this key in any letter case. */
  findLast(key: string, test: (change: Change) => boolean): VaultRecord | undefined {
    const hash = hashKey(Buffer.from(key));
    const shard = this.#shardOf(hash);
    if (!this.#checked?.has(shard)) shard.refresh();
    this.#checked?.add(shard);
    const change = shard.findLast(hash, test);
    return change?.kind === "removed" ? undefined : change;
  }

  #shardOf(hash: number): RecordShard {
    return this.#shards[hash >>> 24] as RecordShard;
  }
}
