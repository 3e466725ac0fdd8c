import { rmSync } from "node:fs";
import { join } from "node:path";
import { VaultError } from "../../core/error.ts";
import { makeFolder } from "../../core/make-folder.ts";
import { mirrorConfig } from "../../git/config.ts";
import { updateFile } from "../../git/files.ts";
import { danglingTips, keptRefs, presentTips, type Tips, tipsToKeep } from "../../git/kept-refs.ts";
import { hasLooseObjects, looksDamaged, mergeSmallPacks, movePacks } from "../../git/packs.ts";
import {
  formatHead,
  formatPackedRefs,
  type ObjectFormat,
  objectFormatOf,
  PRIVATE_REFS,
  type Refs,
  readHead,
  refsBeforeHeadChange,
} from "../../git/refs.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";
import { tidyMirror } from "../../git/tidy-mirror.ts";
import type { CorruptObjects } from "../../vault/verify/corrupt-objects.ts";
import type { Advertisement } from "./advertisement.ts";
import { completeAncestry, reindexPacks, removeCorruptFiles, salvageObjects } from "./repair-objects.ts";

export interface MirrorUpdate {
  /** An absolute path, at which there may be nothing yet. */
  mirror: string;
  url: string;
  advertisement: Advertisement;
  /** Another tool made the mirror, and has not kept refs to the commits that the origin dropped. */
  adopted: boolean;
  /** `verify` has marked it. */
  damaged?: boolean;
  /** Creates the scratch repository on first use. */
  repo(): ScratchRepo;
  /** Fetches into the scratch repository, and returns the number of bytes. */
  fetch(ids: string[]): Promise<number>;
}

export interface MirrorUpdateResult {
  changed: boolean;
  bytes: number;
  /** Objects were missing, so all was fetched again. */
  repaired: boolean;
}

/**
 * Makes a mirror match an advertisement. Git writes only to the scratch repository. The packs are then moved in, and
 * one rename switches all refs, including the kept ones. So neither a reader nor a crash ever sees half an update.
 */
export async function updateMirror(update: MirrorUpdate): Promise<MirrorUpdateResult> {
  const { mirror, advertisement } = update;
  makeFolder(mirror);
  const storedRefs = await tidyMirror(mirror);
  const format = objectFormatOf(storedRefs) ?? objectFormatOf(advertisement.refs) ?? "sha1";
  if (format !== (objectFormatOf(advertisement.refs) ?? format)) {
    throw new VaultError("failed", `the origin no longer uses ${format}`, {
      hint: "Move the mirror away to clone it again.",
    });
  }
  await updateFile(join(mirror, "config"), mirrorConfig(format, update.url));
  const damage = await findDamage(update, storedRefs, format);
  const changed = damage !== undefined || !matches(storedRefs, advertisement.refs);
  const head = readHead(mirror);
  const branch = advertisement.defaultBranch(head);
  let transfer = { bytes: 0, repaired: false };
  if (changed || update.adopted) {
    update.repo().setFormat(format);
    transfer = await updateRefs(update, storedRefs, branch, damage);
  } else await updateFile(join(mirror, "HEAD"), formatHead(branch));
  if (changed) await mergeSmallPacks(update.repo(), mirror);
  return { ...transfer, changed: changed || transfer.repaired || branch !== head };
}

/** Sets these refs in `repo`, and packs their objects. A dumb server sends loose objects one by one. */
export async function packLooseObjects(repo: ScratchRepo, refs: Refs): Promise<void> {
  repo.setRefs(refs);
  if (hasLooseObjects(repo.gitDir)) await repo.run(["repack", "-a", "-d", "-l", "-n"]);
}

/**
 * Undefined if there is no damage. The check is slow, so it only runs if damage is suspected, or for an adopted mirror.
 */
async function findDamage(
  update: MirrorUpdate,
  storedRefs: Refs,
  format: ObjectFormat,
): Promise<CorruptObjects | undefined> {
  const isKnown = update.damaged || (storedRefs.size > 0 && looksDamaged(update.mirror));
  if (!isKnown && !update.adopted) return undefined;
  update.repo().setFormat(format);
  const corrupt = await reindexPacks(update.mirror, update.repo());
  return isKnown || corrupt.packs.length + corrupt.loose.length > 0 ? corrupt : undefined;
}

async function updateRefs(
  update: MirrorUpdate,
  storedRefs: Refs,
  branch?: string,
  damage?: CorruptObjects,
): Promise<Omit<MirrorUpdateResult, "changed">> {
  const { mirror, advertisement } = update;
  const repo = update.repo();
  repo.borrowFrom(mirror);
  const storedIds = [...new Set(storedRefs.values())];
  let former: Tips = damage ? new Map() : await presentTips(storedIds, repo);
  const repaired = damage !== undefined || former.size < storedIds.length;
  // Git assumes that it has the whole history of any commit that it has, so borrow nothing from a damaged mirror.
  if (repaired) repo.borrowFrom(undefined);
  else repo.setRefs(storedRefs);

  const current = new Set(advertisement.refs.values());
  const wanted = [...current].filter((id) => repaired || !former.has(id));
  const bytes = wanted.length > 0 ? await update.fetch(wanted) : 0;
  await packLooseObjects(repo, advertisement.refs);
  if (damage?.packs.length) await salvageObjects(mirror, repo);
  const moved = await movePacks(repo, mirror);
  if (damage) await removeCorruptFiles(mirror, damage, moved);
  repo.borrowFrom(mirror);

  if (repaired) former = await completeAncestry(await presentTips(storedIds, repo), repo);
  const dangling: Tips =
    repaired || update.adopted ? await completeAncestry(await danglingTips(repo), repo) : new Map();
  const kept = keptRefs(await tipsToKeep(new Map([...former, ...dangling]), current, repo));
  const interim = refsBeforeHeadChange(storedRefs, advertisement.refs, branch);
  if (interim) await updateFile(join(mirror, "packed-refs"), interim);
  await updateFile(join(mirror, "HEAD"), formatHead(branch));
  await updateFile(join(mirror, "packed-refs"), formatPackedRefs(new Map([...advertisement.refs, ...kept])));
  rmSync(join(mirror, "shallow"), { force: true });
  return { bytes, repaired };
}

function matches(storedRefs: Refs, advertised: Refs): boolean {
  const mirrored = [...storedRefs].filter(([name]) => !name.startsWith(PRIVATE_REFS));
  return mirrored.length === advertised.size && mirrored.every(([name, id]) => advertised.get(name) === id);
}
