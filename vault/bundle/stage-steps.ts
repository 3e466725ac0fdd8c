// Builds in a transaction all that some bundles bring.
import { constants, rmSync } from "node:fs";
import { copyFile } from "node:fs/promises";
import { explain, VaultError } from "../../core/error.ts";
import type { Body, VaultRecord } from "../record.ts";
import type { Transaction } from "../transaction.ts";
import type { Tree } from "../tree.ts";
import { checkBundle } from "./check-bundle.ts";
import type { Watch } from "./container/pace.ts";
import { stageMirror } from "./git/stage-mirror.ts";
import { type Arriving, NO_BYTES, type Step, type Supply } from "./list-steps.ts";
import type { PortableMirror } from "./portable.ts";
import type { Progress } from "./progress.ts";
import type { Head } from "./read-head.ts";

interface Staging {
  tree: Tree;
  transaction: Transaction;
  signal: AbortSignal | undefined;
  /** The staged file of each hash that a bundle brought, and whether a record has taken it. */
  bodies: Map<string, { path: string; taken: boolean }>;
  /** Absolute, by the record that names each. */
  packs: Map<object, string>;
  /** Records of the tree whose bodies turned out not to be what they say. */
  rotten: Map<string, VaultRecord>;
}

/** Checks the bundles, and adds the steps' changes. Returns the steps that could not be taken, each with the reason. */
export async function stageSteps(
  tree: Tree,
  transaction: Transaction,
  heads: Head[],
  steps: Step[],
  watch: Watch & { progress: Progress },
): Promise<Map<Step, string>> {
  const { signal, progress } = watch;
  const staging: Staging = { tree, transaction, signal, bodies: new Map(), packs: new Map(), rotten: new Map() };
  // Git sees no byte until every bundle is proven.
  for (const head of heads) {
    progress.doing = `Checking ${head.files.name}`;
    await receive(staging, head, steps, watch);
  }
  const failed = new Map<Step, string>();
  for (const step of steps) {
    signal?.throwIfAborted();
    const { held, arriving, subject } = step;
    progress.doing = subject.url;
    const record = arriving && (await stageRecord(staging, step, arriving));
    if (typeof record === "string") {
      failed.set(step, record);
      continue;
    }
    // Only a removal takes a mirror's directory away.
    if (!record || (held?.record.kind === "mirror" && record.kind !== "mirror"))
      transaction.add({ key: subject.key, kind: "removed" });
    if (record) transaction.add(record);
  }
  for (const step of steps) if (!failed.has(step)) staging.rotten.delete(step.subject.key);
  for (const record of staging.rotten.values()) transaction.add({ ...record, damaged: true });
  return failed;
}

/** Saves those of a bundle's members that the steps need. */
function receive(
  { tree, transaction, bodies, packs }: Staging,
  head: Head,
  steps: Step[],
  watch: Watch,
): Promise<void> {
  const hashes = new Set<string | undefined>();
  const mirrors = new Map<string | undefined, PortableMirror>();
  for (const { arriving } of steps) {
    for (const { from, body } of arriving?.supplies ?? []) if (from === "bundle") hashes.add(body.sha256);
    for (const { record, head: carrier } of arriving?.arrivals ?? [])
      if (carrier === head && record.kind === "mirror") mirrors.set(record.path, record);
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

/** The record to commit, or why there is none. */
async function stageRecord(staging: Staging, step: Step, arriving: Arriving): Promise<VaultRecord | string> {
  const { record, owner: from } = arriving;
  if (record.kind === "mirror") return stageRepository(staging, step, arriving, record);
  if (record.kind !== "body") return { ...record, from };
  const bodies: Body[] = [];
  for (const supply of arriving.supplies) {
    const { body } = supply;
    const path = supply.from === "place" ? supply.path : await stageBody(staging, supply);
    if (path === undefined) return NO_BYTES;
    bodies.push({ ...body, path });
  }
  return { ...record, from, bodies };
}

async function stageBody(staging: Staging, supply: Supply): Promise<string | undefined> {
  const { tree, transaction } = staging;
  const brought = staging.bodies.get(supply.body.sha256);
  if (brought?.taken === false) {
    brought.taken = true;
    return brought.path;
  }
  const original = supply.from === "copy" ? tree.bodyFile(supply.path)?.path : brought?.path;
  const path = transaction.stagingPath();
  if (original !== undefined) await copyFile(tree.absolute(original), tree.absolute(path), constants.COPYFILE_FICLONE);
  if (supply.from !== "copy" || tree.hasBytes({ ...supply.body, path })) return path;
  staging.rotten.set(supply.donor.key, supply.donor);
  return undefined;
}

async function stageRepository(
  { tree, transaction, signal, ...staging }: Staging,
  { held }: Step,
  { arrivals, owner }: Arriving,
  { refs, head, ...record }: PortableMirror,
): Promise<VaultRecord | string> {
  const packs = arrivals.flatMap((arrival) => staging.packs.get(arrival.record) ?? []);
  const old = held?.record;
  const far = old?.kind === "mirror" && tree.stat(old.path)?.isDirectory() ? tree.absolute(old.path) : undefined;
  const path = transaction.stagingPath();
  try {
    const state = { refs: new Map(Object.entries(refs)), head };
    await stageMirror({ ...state, url: record.url, packs, far, staged: tree.absolute(path), signal });
    return { ...record, from: owner, path };
  } catch (error) {
    if (!(error instanceof VaultError) || error.code !== "input") throw error;
    // A mirror that was lost here is no reason to send the rest of a delta back across the gap.
    if (!held?.entry && arrivals.every((arrival) => arrival.head.manifest.base !== undefined))
      return "the bundle builds on a mirror that is missing or damaged here";
    throw new VaultError("input", `${arrivals.at(-1)?.head.files.name}: ${explain(error)}`, { cause: error });
  } finally {
    for (const pack of packs) rmSync(pack);
  }
}
