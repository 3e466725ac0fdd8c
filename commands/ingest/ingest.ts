import type { Capture } from "../../archive/capture.ts";
import { explain, VaultError } from "../../core/error.ts";
import { secretParameter } from "../../vault/miss-log/secret-parameter.ts";
import { isSameRecord, pathsOf, type VaultRecord } from "../../vault/record.ts";
import { isStaged } from "../../vault/state.ts";
import { Tree } from "../../vault/tree.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { Candidates } from "./candidates.ts";
import { planRecords } from "./plan-records.ts";
import { type SkipReason, toStorable } from "./to-storable.ts";

export interface IngestOptions {
  dryRun?: boolean;
  signal?: AbortSignal;
  /** Called for a body that cannot be decoded. If it throws, no more captures are read. */
  onBadBody(error: VaultError, file: string): void;
}

export interface IngestResult {
  /** How many captures passed the filters. */
  captures: number;
  changes: { action: "add" | "update"; url: string }[];
  /** The number of URLs for which the tree already has the same response, or a better one. */
  unchanged: number;
  /** The number of captures that cannot be stored, by reason. */
  leftOut: Record<SkipReason, number>;
  /** The archives that have captures, of which none can be stored. WRR files are not listed: each is one capture. */
  unusedFiles: string[];
  failures: string[];
}

/**
 * Stores the latest complete responses in the tree at `root`. If `captures` fails, the earlier captures are still
 * stored.
 */
export async function ingest(
  root: string,
  captures: AsyncIterable<Capture>,
  options: IngestOptions,
): Promise<IngestResult> {
  const writer = options.dryRun ? undefined : await TreeWriter.open(root);
  const tree = writer?.tree ?? new Tree(root);
  const leftOut = { method: 0, url: 0, git: 0, status: 0, incomplete: 0, secret: 0 };
  const result: IngestResult = { captures: 0, changes: [], unchanged: 0, leftOut, unusedFiles: [], failures: [] };
  const isUsed = new Map<string, boolean>();
  try {
    const candidates = new Candidates(tree, !writer);
    for await (const capture of untilFailure(captures, result)) {
      options.signal?.throwIfAborted();
      result.captures++;
      const before = countLeftOut(result);
      if (!(await gather(capture, candidates, result, options))) break;
      const { file, format } = capture.source;
      if (format !== "wrr" && !isUsed.get(file)) isUsed.set(file, countLeftOut(result) === before);
    }
    result.unusedFiles = [...isUsed].flatMap(([file, used]) => (used ? [] : file));
    options.signal?.throwIfAborted();
    await store(candidates, tree, writer, result);
    return result;
  } finally {
    if (writer) await writer.close();
    else tree.close();
  }
}

export function countLeftOut({ leftOut }: IngestResult): number {
  return Object.values(leftOut).reduce((sum, count) => sum + count);
}

async function* untilFailure(captures: AsyncIterable<Capture>, { failures }: IngestResult): AsyncGenerator<Capture> {
  try {
    yield* captures;
  } catch (error) {
    if (!(error instanceof VaultError) || error.code === "usage") throw error;
    failures.push(explain(error));
  }
}

/** Returns whether to continue. */
async function gather(
  capture: Capture,
  candidates: Candidates,
  result: IngestResult,
  options: IngestOptions,
): Promise<boolean> {
  const storable = toStorable(capture);
  try {
    if (typeof storable === "string") result.leftOut[storable]++;
    else if (!(await candidates.add(storable))) result.leftOut.status++;
    else if (secretParameter(storable.url)) result.leftOut.secret++;
  } catch (error) {
    if (!(error instanceof VaultError)) throw error;
    try {
      options.onBadBody(error, capture.source.file);
    } catch (stop) {
      result.failures.push(explain(stop));
      return false;
    }
  }
  return true;
}

async function store(
  candidates: Candidates,
  tree: Tree,
  writer: TreeWriter | undefined,
  result: IngestResult,
): Promise<void> {
  const planned = planRecords(candidates, tree);
  const commits: Promise<void>[] = [];
  const commit = async (record: VaultRecord, old: VaultRecord | undefined): Promise<void> => {
    try {
      await writer?.commit([record]);
      if (old && !isNewResponse(record, old)) result.unchanged++;
      else result.changes.push({ action: old ? "update" : "add", url: record.url });
    } catch (error) {
      result.failures.push(`${record.url}: ${explain(error)}`);
    }
  };
  for (const [key, { url }] of candidates.byKey) {
    const [record, old] = [planned.get(key), tree.record(key)];
    if (record && !isSameRecord(record, old)) commits.push(commit(record, old));
    else if (!secretParameter(url)) result.unchanged++;
  }
  writer?.hurry();
  await Promise.all(commits);
}

/**
 * A record is also rewritten when only its time is newer, so that later runs can recognize older captures. That is not
 * a change.
 */
function isNewResponse(record: VaultRecord, old: VaultRecord): boolean {
  if (record.kind === "redirect") return old.kind !== "redirect" || old.location !== record.location;
  return pathsOf(record).some(isStaged) || pathsOf(record).length !== pathsOf(old).length;
}
