import { readFileSync } from "node:fs";
import { type Body, isSameRecord } from "../../vault/record.ts";
import { type Draft, IndexSetError } from "../shared/index-set.ts";
import { MAX_RELEASE_BYTES, parseRelease, type Release, SIGNATURE_NAME } from "./release.ts";

export interface ReleaseFiles {
  release: Release;
  /** The files that were requested from the origin, by name. */
  bodies: Map<string, Body | undefined>;
}

/** Downloads the Release file in each form that is needed. Undefined if the origin is not an apt repository. */
export async function fetchRelease(
  folder: string,
  draft: Draft,
  requested: ReadonlySet<string>,
): Promise<ReleaseFiles | undefined> {
  const read = (body: Body | undefined): Release | undefined =>
    body && body.size <= MAX_RELEASE_BYTES ? parseRelease(readFileSync(draft.fileOf(body), "utf8")) : undefined;
  // Object stores respond with 403 for a missing file.
  const get = (name: string, optional: boolean): Promise<Body | undefined> =>
    draft.download(folder + name, { optional: optional && !draft.peek(folder + name) });
  const bodies = new Map([["InRelease", await get("InRelease", true)]]);
  const inline = read(bodies.get("InRelease"));
  if (bodies.get("InRelease") && !inline) return undefined;
  const isNeeded = (name: string): boolean => requested.has(name) || draft.record(folder + name) !== undefined;
  if (inline && !isNeeded("Release") && !isNeeded(SIGNATURE_NAME)) return { release: inline, bodies };
  bodies.set("Release", await get("Release", true));
  const detached = read(bodies.get("Release"));
  const release = inline ?? detached;
  if (!release) return undefined;
  if (bodies.get("Release") && !isSameRecord([...release.files], [...(detached?.files ?? [])])) {
    throw new IndexSetError(
      "InRelease and Release list different files; the origin may be in the middle of an update",
      {},
    );
  }
  const signature = await get(SIGNATURE_NAME, true);
  // A signature is valid for one text only, so the two must change together.
  const isNew = (name: string, body?: Body): boolean => body?.sha256 !== draft.peek(folder + name)?.sha256;
  const isPair = signature && draft.peek(`${folder}Release`);
  if (isPair && isNew("Release", bodies.get("Release")) && !isNew(SIGNATURE_NAME, signature) && detached) {
    throw new IndexSetError(
      "Release has changed and its signature has not; the origin may be in the middle of an update",
      {},
    );
  }
  return { release, bodies: bodies.set(SIGNATURE_NAME, signature) };
}
