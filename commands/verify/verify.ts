import { setImmediate } from "node:timers/promises";
import { errorCode, explain } from "../../core/error.ts";
import { LiveDisplay, progressBar } from "../../core/live-display.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import type { VaultRecord } from "../../vault/record.ts";
import { STATE } from "../../vault/state.ts";
import { Tree } from "../../vault/tree.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { ClaimedPaths, type Unclaimed, unclaimedFiles } from "../../vault/unclaimed-files.ts";
import type { Finding } from "../../vault/verify/finding.ts";
import { dropLostLines, surveyRecords } from "../../vault/verify/survey-records.ts";
import { Checker, type Suspect } from "./checker.ts";
import { confirmUnlocked, isClaimedSince } from "./unlocked.ts";

export interface VerifyOptions {
  signal: AbortSignal;
  showProgress: boolean;
  /** Told as they are met, since a tree of the Python url-vault may have millions. */
  onUnrecorded(finding: Finding): void;
}

export interface Verdict {
  /** Sorted by path. */
  damage: Finding[];
  files: number;
  bytes: number;
  mirrors: number;
  unrecorded: number;
  /** Records that a writer kept changing, so that nothing can be said of them. */
  unsettled: number;
  /** Records that were marked as damaged, and are whole again. */
  cleared: number;
  /** Why no record's mark could be changed. */
  notMarked?: string;
}

/** A body above this size is a task of its own, so that large ones spread over the cores whatever their keys. */
const LARGE_BYTES = 4 * 1024 * 1024;
const ENTRIES_PER_TURN = 2000;

/** Checks all of a tree. If it can take the lock, the records' `damaged` marks then say what it found. */
export async function verifyTree(root: string, options: VerifyOptions): Promise<Verdict> {
  const verdict: Verdict = { damage: [], files: 0, bytes: 0, mirrors: 0, unrecorded: 0, unsettled: 0, cleared: 0 };
  const tree = new Tree(root);
  const onRefusal = (error: unknown): undefined => {
    verdict.notMarked = errorCode(error) === "locked" ? (error as Error).message : explain(error);
  };
  // A tree without records has nothing to mark, and is left as it is.
  const writer = tree.stat(STATE) && (await TreeWriter.open(root).catch(onRefusal));
  const checker = await Checker.start(tree, options.signal);
  const display = options.showProgress ? LiveDisplay.start(() => [progressLine(verdict, checker)]) : undefined;
  try {
    const { suspects, marked } = await checkAll(tree, checker, verdict, options);
    const { confirmed, unsettled } = writer
      ? { confirmed: suspects, unsettled: 0 }
      : await confirmUnlocked(tree, checker, suspects);
    verdict.unsettled = unsettled;
    verdict.damage = verdict.damage.concat(confirmed.flatMap(({ findings }) => findings));
    verdict.damage.sort((a, b) => Number(a.path > b.path) - Number(a.path < b.path));
    if (writer) await mark(writer, confirmed, marked, verdict).catch(onRefusal);
    return verdict;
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

/** Adds up the verdict's totals on the way. `marked` are the records that were known as damaged before. */
async function checkAll(
  tree: Tree,
  checker: Checker,
  verdict: Verdict,
  { signal, onUnrecorded }: VerifyOptions,
): Promise<{ suspects: Suspect[]; marked: VaultRecord[] }> {
  const checks: Promise<Suspect[]>[] = [];
  const start = (check: Promise<Suspect[]>): void => {
    // It may fail long before it is awaited.
    check.catch(() => {});
    checks.push(check);
  };
  const marked: VaultRecord[] = [];
  const claimed = new ClaimedPaths();
  const onShard = (shard: string, records: VaultRecord[]): void => {
    for (const record of records) {
      claimed.add(record);
      if (record.damaged) marked.push(record);
      if (record.kind === "mirror") {
        verdict.mirrors++;
        start(checker.checkMirror(record.path, record));
      } else if (record.kind === "body") {
        verdict.files += record.bodies.length;
        for (const { size } of record.bodies) verdict.bytes += size;
        if (record.bodies.some(({ size }) => size > LARGE_BYTES)) start(checker.hash({ record }));
      }
    }
    if (records.some(({ kind }) => kind === "body")) start(checker.hash({ shard, maxBytes: LARGE_BYTES }));
  };
  verdict.damage = await surveyRecords(tree, onShard, signal);

  const isNew = ({ path }: Unclaimed): boolean =>
    verdict.notMarked !== undefined && verdict.damage.length === 0 && isClaimedSince(tree, path);
  let entries = 0;
  for (const found of unclaimedFiles(tree, claimed)) {
    if (++entries % ENTRIES_PER_TURN === 0) await setImmediate();
    signal.throwIfAborted();
    if (!found || isNew(found)) continue;
    verdict.unrecorded++;
    onUnrecorded({ problem: "unrecorded", ...found });
    if (found.kind !== "mirror") continue;
    verdict.mirrors++;
    start(checker.checkMirror(found.path));
  }
  return { suspects: (await Promise.all(checks)).flat(), marked };
}

async function mark(writer: TreeWriter, found: Suspect[], marked: VaultRecord[], verdict: Verdict): Promise<void> {
  const faulty = new Set(found.map(({ record }) => record?.key));
  const whole = marked.filter(({ key }) => !faulty.has(key));
  const changes: VaultRecord[] = whole.map((record) => ({ ...record, damaged: undefined }));
  for (const { record, findings } of found) {
    const isDamaged = findings.some(({ problem }) => problem !== "unreadable");
    if (record && isDamaged && !record.damaged) changes.push({ ...record, damaged: true });
  }
  const commits = changes.map((change) => writer.commit([change]));
  writer.hurry();
  await Promise.all(commits);
  verdict.cleared = whole.length;
  const lost = verdict.damage.filter(({ kind, problem }) => kind === "records" && problem === "rotten");
  for (const path of new Set(lost.map((finding) => finding.path))) await dropLostLines(writer.tree, path);
}

function progressLine({ bytes, mirrors }: Verdict, { bytesHashed, mirrorsChecked }: Checker): string {
  const ofMirrors = `${Math.min(mirrorsChecked, mirrors)} of ${formatCount(mirrors, "mirror")}`;
  const parts = [bytes > 0 ? bytesHashed / bytes : [], mirrors > 0 ? mirrorsChecked / mirrors : []].flat();
  const done = parts.reduce((sum, part) => sum + part, 0);
  return `${progressBar(done, parts.length)} ${formatSize(bytesHashed)} of ${formatSize(bytes)}  ${ofMirrors}`;
}
