// The manifests of a commit in a mirror. cargo looks for a git dependency in all of them.

import { LRUCache } from "lru-cache";
import { VaultError } from "../../core/error.ts";
import { formatSize } from "../../core/units.ts";
import { readBlobs } from "../../git/read-blobs.ts";
import { readRefs } from "../../git/refs.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";
import { readMirror, resolveRevision } from "../shared/read-mirror.ts";

const MAX_BYTES = 32 * 1024 * 1024;
const LISTED = /(?<=^|\0)100\d+ blob (\w+) +(\d+)\t((?:[^\0]*\/)?Cargo\.(?:toml|lock))\0/g;

/** File contents by path. */
type Files = Map<string, string>;

/** Cached, since each package of a repository is a separate spec, and each is resolved more than once. */
const cache = new LRUCache<string, Files>({ max: 8 });

/** Reads every Cargo.toml and Cargo.lock. `mirror` is an absolute path. Undefined if it has no such ref. */
export async function readCommit(mirror: string, revision: string | undefined): Promise<Files | undefined> {
  const refs = readRefs(mirror);
  const commit = resolveRevision(mirror, refs, revision, ["", "refs/tags/", "refs/heads/"]);
  if (!commit) return undefined;
  const id = `${mirror} ${commit}`;
  if (cache.has(id)) return cache.get(id);
  const files = await readMirror(mirror, refs, (git) => filesAt(git, commit));
  cache.set(id, files);
  return files;
}

async function filesAt(git: ScratchRepo, commit: string): Promise<Files> {
  const listing = await git.run(["ls-tree", "-r", "-z", "--long", commit]);
  const blobs = [...listing.matchAll(LISTED)].map(([, id = "", size, path = ""]) => ({ id, size: Number(size), path }));
  if (blobs.reduce((sum, { size }) => sum + size, 0) > MAX_BYTES) {
    throw new VaultError(
      "failed",
      `its manifests cannot be read: together they are larger than ${formatSize(MAX_BYTES)}`,
    );
  }
  return new Map((await readBlobs(git, blobs)).map(([{ path }, bytes]) => [decode(path), decode(bytes)]));
}

function decode(bytes: string): string {
  return new TextDecoder().decode(Buffer.from(bytes, "latin1"));
}
