import { setImmediate } from "node:timers/promises";
import { errorCode, explain } from "../../core/error.ts";
import { LiveDisplay, progressBar } from "../../core/live-display.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import type { VaultRecord } from "../../vault/record.ts";
import { STATE } from "../../vault/state.ts";
import { Tree } from "../../vault/tree.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { RecordedPaths, type UnrecordedFile, unrecordedFiles } from "../../vault/unrecorded-files.ts";
import type { Finding } from "../../vault/verify/finding.ts";
import { dropBadLines, scanRecords } from "../../vault/verify/scan-records.ts";
import { Checker, type Suspect } from "./checker.ts";
import { confirmUnlocked, isRecordedSince } from "./unlocked.ts";

export interface VerifyOptions {
  signal: AbortSignal;
  showProgress: boolean;
  /** Called for each one as it is found, since a tree from the Python url-vault may have millions. */
  onUnrecorded(finding: Finding): void;
}

export interface VerifyResult {
  /** Sorted by path. */
  damage: Finding[];
  files: number;
  bytes: number;
  mirrors: number;
  unrecorded: number;
  /** Records that could not be checked, because a writer kept changing them. */
  unsettled: number;
  /** Records that were marked as damaged, and are now intact. */
  cleared: number;
  /** Why the records' `damaged` marks could not be updated. */
  notMarked?: string;
}

/** A body above this size is a task of its own, so that large ones spread over the cores whatever their keys. */
const LARGE_BYTES = 4 * 1024 * 1024;
const ITEMS_PER_TURN = 2000;

/** Checks the whole tree. If it can take the lock, it also updates the records' `damaged` marks. */
export async function verifyTree(root: string, options: VerifyOptions): Promise<VerifyResult> {
  const result: VerifyResult = { damage: [], files: 0, bytes: 0, mirrors: 0, unrecorded: 0, unsettled: 0, cleared: 0 };
  const tree = new Tree(root);
  const onCannotMark = (error: unknown): undefined => {
    result.notMarked = errorCode(error) === "locked" ? (error as Error).message : explain(error);
  };
  // A tree without records has nothing to mark, and is left as it is.
  const writer = tree.stat(STATE) && (await TreeWriter.open(root).catch(onCannotMark));
  const checker = await Checker.start(tree, options.signal);
  const display = options.showProgress ? LiveDisplay.start(() => [progressLine(result, checker)]) : undefined;
  try {
    const { suspects, marked } = await checkAll(tree, checker, result, options);
    const { confirmed, unsettled } = writer
      ? { confirmed: suspects, unsettled: 0 }
      : await confirmUnlocked(tree, checker, suspects);
    result.unsettled = unsettled;
    result.damage = result.damage.concat(confirmed.flatMap(({ findings }) => findings));
    result.damage.sort((a, b) => Number(a.path > b.path) - Number(a.path < b.path));
    if (writer) await mark(writer, confirmed, marked, result).catch(onCannotMark);
    return result;
  } catch (error) {
    options.signal.throwIfAborted();
    throw error;
  } finally {
    display?.stop();
    await checker.close();
    tree.close();
    await writer?.close();
  }
}

/** Also adds up the totals in `result`. `marked` lists the records that were already marked as damaged. */
async function checkAll(
  tree: Tree,
  checker: Checker,
  result: VerifyResult,
  { signal, onUnrecorded }: VerifyOptions,
): Promise<{ suspects: Suspect[]; marked: VaultRecord[] }> {
  const checks: Promise<Suspect[]>[] = [];
  const start = (check: Promise<Suspect[]>): void => {
    // It may fail long before it is awaited.
    check.catch(() => {});
    checks.push(check);
  };
  const marked: VaultRecord[] = [];
  const recorded = new RecordedPaths();
  const onShard = (shard: string, records: VaultRecord[]): void => {
    for (const record of records) {
      recorded.add(record);
      if (record.damaged) marked.push(record);
      if (record.kind === "mirror") {
        result.mirrors++;
        start(checker.checkMirror(record.path, record));
      } else if (record.kind === "body") {
        result.files += record.bodies.length;
        for (const { size } of record.bodies) result.bytes += size;
        if (record.bodies.some(({ size }) => size > LARGE_BYTES)) start(checker.hash({ record }));
      }
    }
    if (records.some(({ kind }) => kind === "body")) start(checker.hash({ shard, maxBytes: LARGE_BYTES }));
  };
  result.damage = await scanRecords(tree, onShard, signal);

  const isNew = ({ path }: UnrecordedFile): boolean =>
    result.notMarked !== undefined && result.damage.length === 0 && isRecordedSince(tree, path);
  let itemsSeen = 0;
  for (const found of unrecordedFiles(tree, recorded)) {
    if (++itemsSeen % ITEMS_PER_TURN === 0) await setImmediate();
    signal.throwIfAborted();
    if (!found || isNew(found)) continue;
    result.unrecorded++;
    onUnrecorded({ problem: "unrecorded", ...found });
    if (found.kind !== "mirror") continue;
    result.mirrors++;
    start(checker.checkMirror(found.path));
  }
  return { suspects: (await Promise.all(checks)).flat(), marked };
}

async function mark(writer: TreeWriter, found: Suspect[], marked: VaultRecord[], result: VerifyResult): Promise<void> {
  const failed = new Set(found.map(({ record }) => record?.key));
  const intact = marked.filter(({ key }) => !failed.has(key));
  const changes: VaultRecord[] = intact.map((record) => ({ ...record, damaged: undefined }));
  for (const { record, findings } of found) {
    const isDamaged = findings.some(({ problem }) => problem !== "unreadable");
    if (record && isDamaged && !record.damaged) changes.push({ ...record, damaged: true });
  }
  const commits = changes.map((change) => writer.commit([change]));
  writer.hurry();
  await Promise.all(commits);
  result.cleared = intact.length;
  const badRecords = result.damage.filter(({ kind, problem }) => kind === "records" && problem === "rotten");
  for (const path of new Set(badRecords.map((finding) => finding.path))) await dropBadLines(writer.tree, path);
}

function progressLine({ bytes, mirrors }: VerifyResult, { bytesHashed, mirrorsChecked }: Checker): string {
  const ofMirrors = `${Math.min(mirrorsChecked, mirrors)} of ${formatCount(mirrors, "mirror")}`;
  const parts = [bytes > 0 ? bytesHashed / bytes : [], mirrors > 0 ? mirrorsChecked / mirrors : []].flat();
  const done = parts.reduce((sum, part) => sum + part, 0);
  return `${progressBar(done, parts.length)} ${formatSize(bytesHashed)} of ${formatSize(bytes)}  ${ofMirrors}`;
}
