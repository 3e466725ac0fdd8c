import { isDiskFull } from "../../../core/error.ts";
import { mergeSmallPacks } from "../../../git/packs.ts";
import { objectFormatOf } from "../../../git/refs.ts";
import { ResourceError } from "../../../git/resource-error.ts";
import { GitExit } from "../../../git/run-git.ts";
import { ScratchRepo } from "../../../git/scratch-repo.ts";
import { tidyMirror } from "../../../git/tidy-mirror.ts";
import type { Tree } from "../../tree.ts";

/**
 * Cleans up a mirror that a bundle has updated, as a sync would: removes hooks and junk, and merges packs if there are
 * many. It changes no ref and is safe to kill, so it runs after the transaction. The caller must hold the tree's lock.
 */
export async function maintainMirror(tree: Tree, key: string, signal?: AbortSignal): Promise<void> {
  const record = tree.record(key);
  if (record?.kind !== "mirror" || !tree.stat(record.path)?.isDirectory()) return;
  const mirror = tree.absolute(record.path);
  const refs = await tidyMirror(mirror);
  const repo = new ScratchRepo(tree.absolute(tree.stagingPath()), signal);
  try {
    repo.setFormat(objectFormatOf(refs) ?? "sha1");
    repo.borrowFrom(mirror);
    await mergeSmallPacks(repo, mirror);
  } catch (error) {
    // The bundle is already applied, and unmerged packs still work. `verify` reports a corrupt one.
    if (!(error instanceof GitExit || error instanceof ResourceError || isDiskFull(error))) throw error;
  } finally {
    repo.remove();
  }
}
