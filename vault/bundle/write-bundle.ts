import type { KeyObject } from "node:crypto";
import { closeSync, openSync, rmSync } from "node:fs";
import { join } from "node:path";
import { errorCode } from "../../core/error.ts";
import { takeTurns } from "../../core/take-turns.ts";
import { temporaryFolder } from "../../core/temporary.ts";
import { openBody } from "../open-body.ts";
import type { Tree } from "../tree.ts";
import { BundleWriter } from "./container/bundle-writer.ts";
import { MANIFEST } from "./container/member-name.ts";
import { formatContents, RECORDS_MEMBER } from "./contents.ts";
import { DamagedMirror, exportPack } from "./git/export-pack.ts";
import { stateOf } from "./inventory.ts";
import { formatManifest, type Manifest, newManifest } from "./manifest.ts";
import type { PackPlan } from "./plan-pack.ts";
import type { Progress } from "./progress.ts";

export interface PackAttempt {
  to: string;
  split: number | undefined;
  key: KeyObject | undefined;
  dryRun: boolean | undefined;
  signal: AbortSignal | undefined;
  progress: Progress;
  identity: Pick<Manifest, "source" | "sequence" | "base">;
  /** Whether the tree's staging folder may be used. */
  locked: boolean;
  /** Throws if the tree has changed since the plan was made. */
  checkUnchanged(): void;
}

interface Pack {
  member: string;
  file: string;
  size: number;
}

/** A header, half a block of padding, and a line of SHA256SUMS. */
const BYTES_PER_MEMBER = 900;
const HASH_MISMATCH = "its bytes do not match their hash";

/** If it finds new damage, it adds those keys to `damaged`, writes nothing and returns undefined. */
export async function writeBundle(
  tree: Tree,
  plan: PackPlan,
  attempt: PackAttempt,
  damaged: Map<string, string>,
): Promise<{ manifest: Manifest; files: string[]; size: number } | undefined> {
  const { to, split, key, signal, progress } = attempt;
  const scratch = attempt.locked ? tree.absolute(tree.stagingPath()) : temporaryFolder("pack");
  const damagedBefore = damaged.size;
  let out: BundleWriter | undefined;
  try {
    const packs = await exportPacks(tree, plan, attempt, scratch, damaged);
    if (damaged.size > damagedBefore) return undefined;
    const manifest = manifestOf(plan, packs, attempt);
    const records = Buffer.concat(Array.from(formatContents(plan.contents), (line) => Buffer.from(line)));
    const size = records.length + manifest.bytes + (manifest.bodies + manifest.packs + 4) * BYTES_PER_MEMBER;
    if (attempt.dryRun) return { manifest, files: [], size };

    Object.assign(progress, { activity: `Writing ${to}`, done: 0, total: size });
    out = new BundleWriter(to, { split, key, signal, onBytes: (count) => (progress.done += count) });
    await out.addBuffer(MANIFEST, formatManifest(manifest));
    await out.addBuffer(RECORDS_MEMBER, records);
    await addBodies(tree, plan, out, damaged, signal);
    for (const pack of damaged.size > damagedBefore ? [] : packs) {
      const fd = openSync(pack.file, "r");
      await out.addFile(pack.member, fd, pack.size).finally(() => closeSync(fd));
    }
    attempt.checkUnchanged();
    if (damaged.size > damagedBefore) return undefined;
    progress.activity = `Flushing ${to}`;
    const { files, bytes } = await out.finish();
    return { manifest, files, size: bytes };
  } finally {
    out?.abort();
    rmSync(scratch, { recursive: true, force: true });
  }
}

/**
 * Builds the git packs, and sets each one's path in its record. They are built first, since the manifest gives their
 * size.
 */
async function exportPacks(
  tree: Tree,
  { mirrors }: PackPlan,
  { signal, progress }: PackAttempt,
  scratch: string,
  damaged: Map<string, string>,
): Promise<Pack[]> {
  const packs: Pack[] = [];
  for (const [index, { portable, record, baseTips }] of mirrors.entries()) {
    Object.assign(progress, { activity: `Mirror ${index + 1} of ${mirrors.length}: ${record.url}`, total: 0 });
    const [mirror, refs] = [tree.absolute(record.path), new Map(Object.entries(portable.refs))];
    try {
      const pack = await exportPack({ mirror, refs, baseTips, scratch: join(scratch, String(index)), signal });
      if (!pack) continue;
      portable.path = `${record.path}/changes.pack`;
      packs.push({ member: portable.path, ...pack });
    } catch (error) {
      if (!(error instanceof DamagedMirror)) throw error;
      damaged.set(record.key, error.message);
    }
  }
  return packs;
}

/** After the first damaged body it only checks the others, so that one retry is always enough. */
async function addBodies(
  tree: Tree,
  { bodies }: PackPlan,
  out: BundleWriter,
  damaged: Map<string, string>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const damagedBefore = damaged.size;
  const pause = takeTurns(signal);
  for (const { member, body, record } of bodies) {
    const opened = openBody(tree, body.path);
    try {
      const isIntact =
        opened?.stats.size === body.size &&
        (damaged.size > damagedBefore
          ? tree.hasBytes(body)
          : (await out.addFile(member, opened.fd, body.size)) === body.sha256);
      if (!isIntact) damaged.set(record.key, HASH_MISMATCH);
    } catch (error) {
      if (errorCode(error) !== "EIO" || (error as NodeJS.ErrnoException).syscall !== "read") throw error;
      damaged.set(record.key, "the disk cannot read it");
    } finally {
      if (opened) closeSync(opened.fd);
    }
    await pause();
  }
}

function manifestOf({ contents, inventory, bodies }: PackPlan, packs: Pack[], { identity }: PackAttempt): Manifest {
  return newManifest({
    source: identity.source,
    sequence: identity.sequence,
    created: new Date().toISOString(),
    state: stateOf(inventory),
    base: identity.base,
    records: contents.records.length,
    removals: contents.removed.length,
    bodies: bodies.length,
    packs: packs.length,
    bytes: [...bodies.map(({ body }) => body), ...packs].reduce((sum, { size }) => sum + size, 0),
  });
}
