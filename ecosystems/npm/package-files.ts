// Reads a package's manifest and lock files from a tarball or a git mirror.

import { posix } from "node:path";
import semver from "semver";
import { gunzipStart } from "../../core/decompress/zlib.ts";
import { VaultError } from "../../core/error.ts";
import { isGzip } from "../../core/is-gzip.ts";
import { formatSize } from "../../core/units.ts";
import { type Refs, readHead, readRefs } from "../../git/refs.ts";
import { GitExit } from "../../git/run-git.ts";
import { readMirror } from "../shared/read-mirror.ts";
import { readTar } from "../shared/read-tar.ts";
import type { StoredFile } from "../shared/stored-file.ts";
import type { GitSpecifier } from "./parse-specifier.ts";

const NAMES = ["package.json", "npm-shrinkwrap.json", "package-lock.json", "binding.gyp"];
const MAX_FILE_BYTES = 32 * 1024 * 1024;

/** File contents by name. */
export type PackageFiles = Map<string, string>;

/** Whether it starts as the output of `npm pack` does. */
export function isPacked(stored: StoredFile): boolean {
  return isGzip(stored.head) && gunzipStart(stored.head).indexOf("package/") === 0;
}

export function filesInTarball(tarball: StoredFile): Promise<PackageFiles> {
  return tarball.parsed(unpack);
}

/** Undefined if the mirror, at an absolute path, has no such ref. */
export async function filesInMirror(
  mirror: string,
  specifier: GitSpecifier,
): Promise<{ commit: string; files: PackageFiles } | undefined> {
  const refs = readRefs(mirror);
  const ref = specifier.range === undefined ? (specifier.ref ?? "HEAD") : newestTag(refs, specifier.range);
  if (ref === undefined || !/^\w[^\s:]*$/.test(ref)) return undefined;
  return readMirror(mirror, refs, async (git) => {
    const tryGit = (...args: string[]): Promise<string | undefined> =>
      git.run(args).catch((error: unknown) => (error instanceof GitExit ? undefined : Promise.reject(error)));
    git.setRefs(refs);
    git.setHead(readHead(mirror));
    const commit = (await tryGit("rev-parse", "--verify", `${ref}^{commit}`))?.trim();
    if (!commit) return undefined;
    const files: PackageFiles = new Map();
    for (const name of NAMES) {
      const blob = `${commit}:${posix.join(specifier.folder ?? "", name)}`;
      const size = Number(await tryGit("cat-file", "-s", blob));
      if (size > MAX_FILE_BYTES) {
        throw new VaultError("failed", `${name} in ${specifier.url} is larger than ${formatSize(MAX_FILE_BYTES)}`);
      }
      const bytes = size > 0 ? await tryGit("cat-file", "blob", blob) : undefined;
      if (bytes) files.set(name, new TextDecoder().decode(Buffer.from(bytes, "latin1")));
    }
    return { commit, files };
  });
}

async function unpack({ file, url }: StoredFile): Promise<PackageFiles> {
  // Clients drop the top folder, whatever its name.
  const nameOf = (path: string): string => path.slice(path.indexOf("/") + 1);
  const limits = { maxBytes: MAX_FILE_BYTES, limit: NAMES.length };
  const members = await readTar(file, url.href, (path) => NAMES.includes(nameOf(path)), limits);
  return new Map([...members].map(([path, bytes]) => [nameOf(path), new TextDecoder().decode(bytes)]));
}

function newestTag(refs: Refs, range: string): string | undefined {
  const tags = [...refs.keys()].flatMap((name) => /^refs\/tags\/(.+)/.exec(name)?.[1] ?? []);
  const tag = semver.maxSatisfying(tags, range, true);
  return tag === null ? undefined : `refs/tags/${tag}`;
}
