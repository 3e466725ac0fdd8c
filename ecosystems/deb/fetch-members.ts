import { createHash } from "node:crypto";
import { hashFile } from "../../vault/hash-file.ts";
import type { Body } from "../../vault/record.ts";
import { type Draft, IndexSetError } from "../shared/index-set.ts";
import { READABLE_COMPRESSIONS } from "./package-index.ts";
import { COMPRESSIONS, hashPathsOf, isSet, type Listed, type Release, stemOf } from "./release.ts";

export interface Choice {
  /** Listed files that were asked for or are held. */
  paths: ReadonlySet<string>;
  /** Indexes of which one compression will do. */
  stems: ReadonlySet<string>;
}

/** By path, each checked against the Release file. Undefined where the origin lacks what it lists, as most do. */
export async function fetchMembers(
  folder: string,
  release: Release,
  { paths, stems }: Choice,
  draft: Draft,
): Promise<Map<string, Body | undefined>> {
  const members = new Map<string, Body | undefined>();
  const bringFirst = async (candidates: string[]): Promise<void> => {
    for (const path of candidates) {
      const listed = release.files.get(path);
      if (listed && !members.has(path)) members.set(path, await fetchMember(folder, release, path, listed, draft));
      if (members.get(path)) return;
    }
  };
  for (const path of paths) await bringFirst([path]);
  for (const stem of stems) {
    await bringFirst(COMPRESSIONS.map((ending) => stem + ending));
    if (/(?:^|\/)Packages$/.test(stem)) await bringFirst(READABLE_COMPRESSIONS.map((ending) => stem + ending));
  }
  return members;
}

/** The indexes that apt asks for on a server with these architectures, in any component. */
export function usualStems(release: Release, architectures: readonly string[]): string[] {
  const repeatsAll = release.fields.get("no-support-for-architecture-all")?.includes("Packages");
  const endings = [...architectures, ...(repeatsAll ? [] : ["all"])]
    .flatMap((name) => [`/binary-${name}/Packages`, `/cnf/Commands-${name}`, `/dep11/Components-${name}.yml`])
    .concat("/i18n/Translation-en");
  const isUsual = (stem: string): boolean =>
    stem === "Packages" || stem === "en" || endings.some((ending) => stem.endsWith(ending));
  return [...release.files.keys()].map(stemOf).filter((stem) => isUsual(stem) && !stem.includes("/debian-installer/"));
}

async function fetchMember(
  folder: string,
  release: Release,
  path: string,
  { size, sha256, sha512 = "" }: Listed,
  draft: Draft,
): Promise<Body | undefined> {
  const isListed = (body: Body): boolean =>
    sha256 ? body.sha256 === sha256 : hashFile(draft.fileOf(body), createHash("sha512")).digest("hex") === sha512;
  const held = draft.peek(folder + path);
  if (held && isListed(held)) return held;
  const hash = sha256 ? { sha256 } : { integrity: `sha512-${Buffer.from(sha512, "hex").toString("base64")}` };
  // A name with a hash in it is right even while the mirror is being updated.
  const names = [...(isSet(release, "acquire-by-hash") ? hashPathsOf(release, path).slice(0, 1) : []), path];
  for (const name of names) {
    const body = await draft.download(folder + name, { ...hash, optional: true });
    if (body && body.size !== size)
      throw new IndexSetError(`${path} has ${body.size} bytes, the Release file says ${size}`);
    if (body) return body;
  }
  return undefined;
}
