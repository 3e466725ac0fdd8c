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
import { dropRotten, reindexPacks, salvageObjects, wholeAncestry } from "./repair-objects.ts";

export interface MirrorUpdate {
  /** An absolute path, at which there may be nothing yet. */
  mirror: string;
  url: string;
  advertisement: Advertisement;
  /** Another tool made the mirror, and has not kept refs to the commits that the origin dropped. */
  adopted: boolean;
  /** `verify` has marked it. */
  damaged?: boolean;
  /** Makes the stand-in on first use. */
  repo(): ScratchRepo;
  /** Fetches into the stand-in, and returns the bytes. */
  fetch(ids: string[]): Promise<number>;
}

export interface Updated {
  changed: boolean;
  bytes: number;
  /** Objects were missing, so all was fetched again. */
  repaired: boolean;
}

/**
 * Makes a mirror match an advertisement. Git writes only to the stand-in. Packs then move in, and one rename switches
 * all refs, kept ones included, so neither a reader nor a kill ever meets half an update.
 */
export async function updateMirror(update: MirrorUpdate): Promise<Updated> {
  const { mirror, advertisement } = update;
  makeFolder(mirror);
  const held = await tidyMirror(mirror);
  const format = objectFormatOf(held) ?? objectFormatOf(advertisement.refs) ?? "sha1";
  if (format !== (objectFormatOf(advertisement.refs) ?? format)) {
    throw new VaultError("failed", `the origin no longer uses ${format}`, {
      hint: "Move the mirror away to clone it anew.",
    });
  }
  await updateFile(join(mirror, "config"), mirrorConfig(format, update.url));
  const damage = await findDamage(update, held, format);
  const changed = damage !== undefined || !matches(held, advertisement.refs);
  const head = readHead(mirror);
  const branch = advertisement.defaultBranch(head);
  let transfer = { bytes: 0, repaired: false };
  if (changed || update.adopted) {
    update.repo().setFormat(format);
    transfer = await updateRefs(update, held, branch, damage);
  } else await updateFile(join(mirror, "HEAD"), formatHead(branch));
  if (changed) await mergeSmallPacks(update.repo(), mirror);
  return { ...transfer, changed: changed || transfer.repaired || branch !== head };
}

/** Gives the stand-in these refs, and packs what they lead to: a dumb server sends objects one by one. */
export async function packLooseObjects(repo: ScratchRepo, refs: Refs): Promise<void> {
  repo.setRefs(refs);
  if (hasLooseObjects(repo.gitDir)) await repo.run(["repack", "-a", "-d", "-l", "-n"]);
}

/** Undefined if there is none. Rot takes long to find, so it is sought only for a reason, or in another tool's mirror. */
async function findDamage(update: MirrorUpdate, held: Refs, format: ObjectFormat): Promise<CorruptObjects | undefined> {
  const isKnown = update.damaged || (held.size > 0 && looksDamaged(update.mirror));
  if (!isKnown && !update.adopted) return undefined;
  update.repo().setFormat(format);
  const rotten = await reindexPacks(update.mirror, update.repo());
  return isKnown || rotten.packs.length + rotten.loose.length > 0 ? rotten : undefined;
}

async function updateRefs(
  update: MirrorUpdate,
  held: Refs,
  branch?: string,
  damage?: CorruptObjects,
): Promise<Omit<Updated, "changed">> {
  const { mirror, advertisement } = update;
  const repo = update.repo();
  repo.borrowFrom(mirror);
  const heldIds = [...new Set(held.values())];
  let former: Tips = damage ? new Map() : await presentTips(heldIds, repo);
  const repaired = damage !== undefined || former.size < heldIds.length;
  // Git takes a commit that it has for the whole history behind it, so a damaged mirror lends nothing.
  if (repaired) repo.borrowFrom(undefined);
  else repo.setRefs(held);

  const current = new Set(advertisement.refs.values());
  const wanted = [...current].filter((id) => repaired || !former.has(id));
  const bytes = wanted.length > 0 ? await update.fetch(wanted) : 0;
  await packLooseObjects(repo, advertisement.refs);
  if (damage?.packs.length) await salvageObjects(mirror, repo);
  const moved = await movePacks(repo, mirror);
  if (damage) await dropRotten(mirror, damage, moved);
  repo.borrowFrom(mirror);

  if (repaired) former = await wholeAncestry(await presentTips(heldIds, repo), repo);
  const strays: Tips = repaired || update.adopted ? await wholeAncestry(await danglingTips(repo), repo) : new Map();
  const kept = keptRefs(await tipsToKeep(new Map([...former, ...strays]), current, repo));
  const bridge = refsBeforeHeadChange(held, advertisement.refs, branch);
  if (bridge) await updateFile(join(mirror, "packed-refs"), bridge);
  await updateFile(join(mirror, "HEAD"), formatHead(branch));
  await updateFile(join(mirror, "packed-refs"), formatPackedRefs(new Map([...advertisement.refs, ...kept])));
  rmSync(join(mirror, "shallow"), { force: true });
  return { bytes, repaired };
}

function matches(held: Refs, advertised: Refs): boolean {
  const mirrored = [...held].filter(([name]) => !name.startsWith(PRIVATE_REFS));
  return mirrored.length === advertised.size && mirrored.every(([name, id]) => advertised.get(name) === id);
}
