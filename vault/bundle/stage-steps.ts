// Stages the contents of some bundles in a transaction.
import { constants, rmSync } from "node:fs";
import { copyFile } from "node:fs/promises";
import { explain, VaultError } from "../../core/error.ts";
import type { Body, VaultRecord } from "../record.ts";
import type { Transaction } from "../transaction.ts";
import type { Tree } from "../tree.ts";
import { checkBundle } from "./check-bundle.ts";
import type { Watch } from "./container/streaming.ts";
import { stageMirror } from "./git/stage-mirror.ts";
import { type BodySource, MISSING_BODY, type RecordUpdate, type Step } from "./list-steps.ts";
import type { PortableMirror } from "./portable.ts";
import type { Progress } from "./progress.ts";
import type { BundleHead } from "./read-head.ts";

interface Staging {
  tree: Tree;
  transaction: Transaction;
  signal: AbortSignal | undefined;
  /** The staged file for each hash, and whether a record already uses it. */
  bodies: Map<string, { path: string; taken: boolean }>;
  /** The absolute path of each staged git pack, keyed by its record. */
  packs: Map<object, string>;
  /** Stored records whose bodies were found not to match their hashes. */
  corrupt: Map<string, VaultRecord>;
}

/** Checks the bundles, and adds the steps' changes to the transaction. Returns the failed steps with their reasons. */
export async function stageSteps(
  tree: Tree,
  transaction: Transaction,
  heads: BundleHead[],
  steps: Step[],
  watch: Watch & { progress: Progress },
): Promise<Map<Step, string>> {
  const { signal, progress } = watch;
  const staging: Staging = { tree, transaction, signal, bodies: new Map(), packs: new Map(), corrupt: new Map() };
  // Git gets no data until every bundle is verified.
  for (const head of heads) {
    progress.activity = `Checking ${head.files.name}`;
    await extractMembers(staging, head, steps, watch);
  }
  const failed = new Map<Step, string>();
  for (const step of steps) {
    signal?.throwIfAborted();
    const { stored, update, subject } = step;
    progress.activity = subject.url;
    const record = update && (await stageRecord(staging, step, update));
    if (typeof record === "string") {
      failed.set(step, record);
      continue;
    }
    // A mirror's directory is only deleted by a removal, so one is added when another kind replaces the mirror.
    if (!record || (stored?.record.kind === "mirror" && record.kind !== "mirror"))
      transaction.add({ key: subject.key, kind: "removed" });
    if (record) transaction.add(record);
  }
  for (const step of steps) if (!failed.has(step)) staging.corrupt.delete(step.subject.key);
  for (const record of staging.corrupt.values()) transaction.add({ ...record, damaged: true });
  return failed;
}

/** Checks a bundle, and saves the members that the steps need. */
function extractMembers(
  { tree, transaction, bodies, packs }: Staging,
  head: BundleHead,
  steps: Step[],
  watch: Watch,
): Promise<void> {
  const hashes = new Set<string | undefined>();
  const mirrors = new Map<string | undefined, PortableMirror>();
  for (const { update } of steps) {
    for (const { from, body } of update?.bodySources ?? []) if (from === "bundle") hashes.add(body.sha256);
    for (const { record, head: bundle } of update?.incoming ?? [])
      if (bundle === head && record.kind === "mirror") mirrors.set(record.path, record);
  }
  return checkBundle(tree.root, head, watch, (name, { sha256 }) => {
    const mirror = mirrors.get(name);
    if (!mirror && (sha256 === undefined || !hashes.has(sha256) || bodies.has(sha256))) return undefined;
    const path = transaction.stagingPath();
    if (mirror) packs.set(mirror, tree.absolute(path));
    else if (sha256) bodies.set(sha256, { path, taken: false });
    return tree.absolute(path);
  });
}

/** Returns the record to commit, or the reason for failure. */
async function stageRecord(staging: Staging, step: Step, update: RecordUpdate): Promise<VaultRecord | string> {
  const { record, owner: from } = update;
  if (record.kind === "mirror") return stageRepository(staging, step, update, record);
  if (record.kind !== "body") return { ...record, from };
  const bodies: Body[] = [];
  for (const source of update.bodySources) {
    const { body } = source;
    const path = source.from === "existing" ? source.path : await stageBody(staging, source);
    if (path === undefined) return MISSING_BODY;
    bodies.push({ ...body, path });
  }
  return { ...record, from, bodies };
}

async function stageBody(staging: Staging, source: BodySource): Promise<string | undefined> {
  const { tree, transaction } = staging;
  const extracted = staging.bodies.get(source.body.sha256);
  if (extracted?.taken === false) {
    extracted.taken = true;
    return extracted.path;
  }
  const sourcePath = source.from === "copy" ? tree.bodyFile(source.path)?.path : extracted?.path;
  const path = transaction.stagingPath();
  if (sourcePath !== undefined)
    await copyFile(tree.absolute(sourcePath), tree.absolute(path), constants.COPYFILE_FICLONE);
  if (source.from !== "copy" || tree.hasBytes({ ...source.body, path })) return path;
  staging.corrupt.set(source.original.key, source.original);
  return undefined;
}

async function stageRepository(
  { tree, transaction, signal, ...staging }: Staging,
  { stored }: Step,
  { incoming, owner }: RecordUpdate,
  { refs, head, ...record }: PortableMirror,
): Promise<VaultRecord | string> {
  const packs = incoming.flatMap((item) => staging.packs.get(item.record) ?? []);
  const old = stored?.record;
  const existing = old?.kind === "mirror" && tree.stat(old.path)?.isDirectory() ? tree.absolute(old.path) : undefined;
  const path = transaction.stagingPath();
  try {
    const state = { refs: new Map(Object.entries(refs)), head };
    await stageMirror({ ...state, url: record.url, packs, existing, staged: tree.absolute(path), signal });
    return { ...record, from: owner, path };
  } catch (error) {
    if (!(error instanceof VaultError) || error.code !== "input") throw error;
    // If the mirror was lost on this side, the rest of the delta is still applied. Rejecting all of it would cost a
    // trip.
    if (!stored?.digests && incoming.every((item) => item.head.manifest.base !== undefined))
      return "the bundle builds on a mirror that is missing or damaged here";
    throw new VaultError("input", `${incoming.at(-1)?.head.files.name}: ${explain(error)}`, { cause: error });
  } finally {
    for (const pack of packs) rmSync(pack);
  }
}
