// What a hashing thread runs. Load it only with `import()`: that makes it a file of its own in the build.
import type { BodyRecord } from "../../vault/record.ts";
import { Tree } from "../../vault/tree.ts";
import { checkBodies } from "../../vault/verify/check-bodies.ts";
import type { Finding } from "../../vault/verify/finding.ts";
import { readShard } from "../../vault/verify/read-shard.ts";

export const WORKER_FILE = import.meta.url;

export interface HashTask {
  root: string;
  /** A counter of hashed bytes, in shared memory. */
  hashed: BigInt64Array;
  /** One record, or all records in a shard that have no body larger than `maxBytes`. */
  work: { record: BodyRecord } | { shard: string; maxBytes: number };
}

export interface FailedRecord {
  record: BodyRecord;
  findings: Finding[];
}

let opened: Tree | undefined;

export default function hashBodies({ root, hashed, work }: HashTask): FailedRecord[] {
  opened ??= new Tree(root);
  const tree = opened;
  const onBytes = (count: number): void => void Atomics.add(hashed, 0, BigInt(count));
  const records =
    "record" in work
      ? [work.record]
      : readShard(tree, work.shard)
          .records.filter((record) => record.kind === "body")
          .filter(({ bodies }) => bodies.every(({ size }) => size <= work.maxBytes));
  return records
    .map((record) => ({ record, findings: checkBodies(tree, record, onBytes) }))
    .filter(({ findings }) => findings.length > 0);
}
