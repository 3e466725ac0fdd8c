import { createHash } from "node:crypto";
import { hashFile } from "../../vault/hash-file.ts";
import type { Body } from "../../vault/record.ts";
import { type Draft, IndexSetError } from "../shared/index-set.ts";
import { integrityFromHex } from "../shared/integrity.ts";
import { READABLE_COMPRESSIONS } from "./package-index.ts";
import { COMPRESSIONS, hashPathsOf, isEnabled, type ListedFile, type Release, stemOf } from "./release.ts";

export interface IndexSelection {
  /** Files of the Release file that are requested or stored. */
  paths: ReadonlySet<string>;
  /** Indexes that are needed in any one compression, as paths without its extension. */
  stems: ReadonlySet<string>;
}

/**
 * Downloads the indexes and checks each against the Release file. A path maps to undefined if the origin lists the file
 * but does not have it, which is common.
 */
export async function fetchIndexes(
  folder: string,
  release: Release,
  { paths, stems }: IndexSelection,
  draft: Draft,
): Promise<Map<string, Body | undefined>> {
  const indexes = new Map<string, Body | undefined>();
  const fetchFirst = async (candidates: string[]): Promise<void> => {
    for (const path of candidates) {
      const listed = release.files.get(path);
      if (listed && !indexes.has(path)) indexes.set(path, await fetchIndex(folder, release, path, listed, draft));
      if (indexes.get(path)) return;
    }
  };
  for (const path of paths) await fetchFirst([path]);
  for (const stem of stems) {
    await fetchFirst(COMPRESSIONS.map((ending) => stem + ending));
    if (/(?:^|\/)Packages$/.test(stem)) await fetchFirst(READABLE_COMPRESSIONS.map((ending) => stem + ending));
  }
  return indexes;
}

/** The indexes that apt requests by default on a server with these architectures, in any component. */
export function defaultIndexStems(release: Release, architectures: readonly string[]): string[] {
  const repeatsAll = release.fields.get("no-support-for-architecture-all")?.includes("Packages");
  const endings = [...architectures, ...(repeatsAll ? [] : ["all"])]
    .flatMap((name) => [`/binary-${name}/Packages`, `/cnf/Commands-${name}`, `/dep11/Components-${name}.yml`])
    .concat("/i18n/Translation-en");
  const isDefault = (stem: string): boolean =>
    stem === "Packages" || stem === "en" || endings.some((ending) => stem.endsWith(ending));
  return [...release.files.keys()]
    .map(stemOf)
    .filter((stem) => isDefault(stem) && !stem.includes("/debian-installer/"));
}

async function fetchIndex(
  folder: string,
  release: Release,
  path: string,
  { size, sha256, sha512 = "" }: ListedFile,
  draft: Draft,
): Promise<Body | undefined> {
  const isListed = (body: Body): boolean =>
    sha256 ? body.sha256 === sha256 : hashFile(draft.fileOf(body), createHash("sha512")).digest("hex") === sha512;
  const stored = draft.peek(folder + path);
  if (stored && isListed(stored)) return stored;
  const hash = sha256 ? { sha256 } : { integrity: integrityFromHex("sha512", sha512) };
  // A by-hash URL gives the right bytes even while the origin is being updated.
  const names = [...(isEnabled(release, "acquire-by-hash") ? hashPathsOf(release, path).slice(0, 1) : []), path];
  for (const name of names) {
    const body = await draft.download(folder + name, { ...hash, optional: true });
    if (body && body.size !== size)
      throw new IndexSetError(`${path} has ${body.size} bytes, but the Release file says ${size}`);
    if (body) return body;
  }
  return undefined;
}
