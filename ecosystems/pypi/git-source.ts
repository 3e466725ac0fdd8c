// Requirements of the form `git+https://host/repository@revision#subdirectory=path`.

import { posix } from "node:path";
import { LRUCache } from "lru-cache";
import { VaultError } from "../../core/error.ts";
import { percentDecode } from "../../core/url.ts";
import { isObjectId, readRefs } from "../../git/refs.ts";
import type { ScratchRepo } from "../../git/scratch-repo.ts";
import { readMirror, resolveRevision } from "../shared/read-mirror.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { MAX_METADATA_BYTES, type Metadata, type SourceFiles, sourceMetadata } from "./metadata.ts";

export interface GitSource {
  url: string;
  revision?: string;
  subdirectory: string;
}

/** A cache, keyed by mirror, commit and folder. */
const cache = new LRUCache<string, Metadata>({ max: 256 });

/** Undefined if the text is not a git URL. */
export function parseGitSource(text: string): GitSource | undefined {
  const url = text.startsWith("git+") && URL.parse(text.slice("git+".length));
  if (!url) return undefined;
  const subdirectory = new URLSearchParams(url.hash.slice(1)).get("subdirectory") ?? "";
  const at = url.pathname.lastIndexOf("@");
  const revision = at === -1 ? undefined : percentDecode(url.pathname.slice(at + 1)).toString();
  if (at !== -1) url.pathname = url.pathname.slice(0, at);
  url.hash = "";
  return { url: url.href, revision, subdirectory };
}

/** Mirrors the repository, and reads what the project in it needs. */
export async function gitMetadata(
  { url, revision, subdirectory }: GitSource,
  context: ResolveContext,
): Promise<Metadata> {
  const path = context.clone({ url, commit: revision && isObjectId(revision) ? revision : undefined });
  if (path === undefined) return { requires: [] };
  const mirror = context.tree.absolute(path);
  const refs = readRefs(mirror);
  const commit = resolveRevision(mirror, refs, revision, ["refs/heads/", "refs/tags/", ""]);
  if (!commit) throw new VaultError("failed", `${url} has no branch or tag ${revision ?? "HEAD"}`);
  const id = `${mirror} ${commit} ${subdirectory}`;
  const metadata = cache.get(id);
  if (metadata) return metadata;
  const folder = `${commit}:${posix.join("/", subdirectory).slice(1)}`;
  const read = sourceMetadata(await readMirror(mirror, refs, (git) => filesAt(git, folder)));
  cache.set(id, read);
  return read;
}

async function filesAt(repo: ScratchRepo, folder: string): Promise<SourceFiles> {
  const files: SourceFiles = {};
  const listing = await repo.run(["ls-tree", "--long", folder, "pyproject.toml", "setup.cfg"]);
  for (const [, id = "", size, name = ""] of listing.matchAll(/^\d+ blob (\w+) +(\d+)\t(.*)$/gm)) {
    if (Number(size) > MAX_METADATA_BYTES) continue;
    files[name] = Buffer.from(await repo.run(["cat-file", "blob", id]), "latin1").toString();
  }
  return files;
}
