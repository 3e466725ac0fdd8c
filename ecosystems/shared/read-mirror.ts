// Reads the files of a package from a git mirror.
import { temporaryFolder } from "../../core/temporary.ts";
import { objectFormatOf, type Refs, readHead } from "../../git/refs.ts";
import { ScratchRepo } from "../../git/scratch-repo.ts";

/**
 * Finds the commit of a revision, or of HEAD if none is given. Clients differ in whether a tag or a branch wins, so
 * `prefixes` are tried in order. A revision that names no ref may be a full or abbreviated commit id.
 */
export function resolveRevision(
  mirror: string,
  refs: Refs,
  revision: string | undefined,
  prefixes: string[],
): string | undefined {
  const names = revision ? prefixes.map((prefix) => prefix + revision) : [readHead(mirror) ?? ""];
  return names.map((name) => refs.get(name)).find(Boolean) ?? /^[\da-f]{4,64}$/.exec(revision ?? "")?.[0];
}

/**
 * Gives `read` access to the objects of the mirror at an absolute path. Nothing is written in the tree, which may be
 * read-only.
 */
export async function readMirror<T>(mirror: string, refs: Refs, read: (git: ScratchRepo) => Promise<T>): Promise<T> {
  const git = new ScratchRepo(temporaryFolder("read"));
  try {
    git.setFormat(objectFormatOf(refs) ?? "sha1");
    git.borrowFrom(mirror);
    return await read(git);
  } finally {
    git.remove();
  }
}
