import { readFileSync } from "node:fs";
import { type Body, isSameRecord } from "../../vault/record.ts";
import { type Draft, IndexSetError } from "../shared/index-set.ts";
import { MAX_RELEASE_BYTES, parseRelease, type Release, SIGNATURE_NAME } from "./release.ts";

export interface Heads {
  release: Release;
  /** By name: those that the origin was asked for. */
  bodies: Map<string, Body | undefined>;
}

/** The Release file in each form that is needed. Undefined if the origin is no apt repository. */
export async function fetchRelease(
  folder: string,
  draft: Draft,
  asked: ReadonlySet<string>,
): Promise<Heads | undefined> {
  const read = (body: Body | undefined): Release | undefined =>
    body && body.size <= MAX_RELEASE_BYTES ? parseRelease(readFileSync(draft.fileOf(body), "utf8")) : undefined;
  // Object stores answer 403 for a file that they lack.
  const get = (name: string, optional: boolean): Promise<Body | undefined> =>
    draft.download(folder + name, { optional: optional && !draft.peek(folder + name) });
  const bodies = new Map([["InRelease", await get("InRelease", true)]]);
  const inline = read(bodies.get("InRelease"));
  if (bodies.get("InRelease") && !inline) return undefined;
  const isWanted = (name: string): boolean => asked.has(name) || draft.record(folder + name) !== undefined;
  if (inline && !isWanted("Release") && !isWanted(SIGNATURE_NAME)) return { release: inline, bodies };
  bodies.set("Release", await get("Release", true));
  const detached = read(bodies.get("Release"));
  const release = inline ?? detached;
  if (!release) return undefined;
  if (bodies.get("Release") && !isSameRecord([...release.files], [...(detached?.files ?? [])])) {
    throw new IndexSetError("InRelease and Release list different files, as while a mirror is being updated", {});
  }
  const signature = await get(SIGNATURE_NAME, true);
  // A signature holds for one text, so neither can change without the other.
  const isNew = (name: string, body?: Body): boolean => body?.sha256 !== draft.peek(folder + name)?.sha256;
  const isPair = signature && draft.peek(`${folder}Release`);
  if (isPair && isNew("Release", bodies.get("Release")) && !isNew(SIGNATURE_NAME, signature) && detached) {
    throw new IndexSetError("Release has changed and its signature has not, as while a mirror is being updated", {});
  }
  return { release, bodies: bodies.set(SIGNATURE_NAME, signature) };
}
