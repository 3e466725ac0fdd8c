import { randomUUID } from "node:crypto";
import { VaultError } from "../../core/error.ts";
import { formatCount } from "../../core/units.ts";
import { INCOMING } from "../state.ts";
import type { Tree } from "../tree.ts";
import type { TreeWriter } from "../tree-writer.ts";
import { RecordedPaths, unrecordedFiles } from "../unrecorded-files.ts";
import { type BaseRequest, chooseBase } from "./choose-base.ts";
import { readPrivateKey } from "./container/key-files.ts";
import { stateOf } from "./inventory.ts";
import type { Manifest } from "./manifest.ts";
import { checkOutputFile } from "./output-file.ts";
import { type LeftOut, planPack } from "./plan-pack.ts";
import type { Progress } from "./progress.ts";
import { readSent, rememberSent } from "./sent.ts";
import { readTreeId } from "./state-file.ts";
import { inventoryOf, storedRecords } from "./stored-records.ts";
import { withTreeLock } from "./with-tree-lock.ts";
import { type PackAttempt, writeBundle } from "./write-bundle.ts";

export interface PackOptions extends BaseRequest {
  split?: number;
  /** The private key's file. */
  sign?: string;
  dryRun?: boolean;
  signal?: AbortSignal;
  progress?: Progress;
}

export interface PackResult {
  manifest: Manifest;
  /** Empty in a dry run. */
  files: string[];
  /** The total size of the files. In a dry run it is an estimate. */
  size: number;
  /** The URLs of the packed records. */
  urls: string[];
  /** `known`: it was marked damaged before this run. */
  leftOut: { url: string; reason: string; known: boolean }[];
}

export function pack(root: string, options: PackOptions): Promise<PackResult> {
  const { to, split, sign, dryRun, signal, warn, progress = { activity: "", done: 0, total: 0 } } = options;
  checkOutputFile(root, to);
  const key = sign === undefined ? undefined : readPrivateKey(sign);
  return withTreeLock(root, !dryRun, async (tree, writer) => {
    const checkUnchanged = writer || dryRun ? () => {} : changeDetector(tree);
    reportUnrecorded(tree, warn);
    const source = readTreeId(tree) ?? randomUUID();
    const base = chooseBase(tree, source, options);
    // The clock keeps the number increasing after a restore from backup. The stored numbers do so if the clock is set
    // back.
    const sequence = Math.max(Date.now(), base.sequence + 1, (readSent(tree).at(-1)?.sequence ?? 0) + 1);
    const identity = { source, sequence, base: base.inventory && stateOf(base.inventory) };
    const attempt: PackAttempt = {
      to,
      split,
      key,
      dryRun,
      signal,
      progress,
      identity,
      checkUnchanged,
      locked: !!writer,
    };

    // Records are written before bodies. If copying finds a damaged body, the bundle is started again without that
    // record.
    for (const damaged = new Map<string, string>(); ; ) {
      const plan = planPack(tree, base.certain ?? base.inventory ?? new Map(), damaged);
      const written = await writeBundle(tree, plan, attempt, damaged);
      if (!written) continue;
      if (writer) {
        const sent = { sequence, state: written.manifest.state, base: identity.base, for: options.for };
        await rememberSent(tree, sent, { inventory: plan.inventory, base: base.inventory, continues: base.continues });
      } else if (options.for !== undefined && !dryRun) {
        warn(
          `The tree is read-only or full, so this bundle is not remembered for ${options.for}. Use --since next time.`,
        );
      }
      const leftOut = await reportLeftOut(plan.leftOut, writer, warn);
      return { ...written, urls: plan.contents.records.map(({ url }) => url), leftOut };
    }
  });
}

/** Without the lock, we can only check afterwards that the tree did not change. Returns that check. */
function changeDetector(tree: Tree): () => void {
  const state = () => stateOf(inventoryOf(storedRecords(tree)));
  const before = state();
  return () => {
    if (!tree.stat(`${INCOMING}/ready`) && state() === before) return;
    throw new VaultError(
      "failed",
      `${tree.root} is being changed, and is read-only or full here, so it cannot be locked`,
      {
        hint: "Run again when its writer has finished, or as the tree's owner.",
      },
    );
  };
}

function reportUnrecorded(tree: Tree, warn: PackOptions["warn"]): void {
  const recorded = new RecordedPaths();
  let [records, count, example] = [0, 0, ""];
  for (const record of tree.records.all()) {
    recorded.add(record);
    records++;
  }
  for (const found of unrecordedFiles(tree, recorded)) if (found && count++ === 0) example = found.path;
  if (count === 0) return;
  const hint = "Run url-vault --once with the lists that name them, which records them, or copy the tree with rsync.";
  const what = `${formatCount(count, "file or mirror", "files and mirrors")}, such as ${example}`;
  if (records === 0) {
    const message = `${tree.root} has no records, like a tree of the Python url-vault, so a bundle cannot include its ${what}`;
    throw new VaultError("input", message, { hint });
  }
  warn(`Skipped because they have no record: ${what}. ${hint}`);
}

async function reportLeftOut(
  leftOut: LeftOut[],
  writer: TreeWriter | undefined,
  warn: PackOptions["warn"],
): Promise<PackResult["leftOut"]> {
  for (const { record, reason } of leftOut) warn(`Skipped ${record.url}: ${reason}. Sync, and pack again.`);
  const found = leftOut.filter(({ record, isDamaged }) => isDamaged && !record.damaged);
  if (writer && found.length > 0) {
    const marked = writer.commit(found.map(({ record }) => ({ ...record, damaged: true })));
    writer.hurry();
    await marked;
  }
  return leftOut.map(({ record, reason }) => ({ url: record.url, reason, known: record.damaged === true }));
}
