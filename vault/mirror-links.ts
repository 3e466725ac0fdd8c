import { isObjectId } from "../git/refs.ts";

/** What a mirror's commits point to outside it. Stored in its record, so that following it takes no git. It only grows. */
export interface Links {
  version: 1;
  /** A digest of the mirror's refs and HEAD when they were read. */
  state: string;
  /** Commits that were asked for by id, are held, and have been read. */
  pinned?: string[];
  /** Commits that a parent names, and that the origin lacked. */
  lacking?: string[];
  submodules?: Submodule[];
  /** By LFS server, the size of each object by its id. */
  lfs?: Record<string, Record<string, number>>;
}

export interface Submodule {
  /** Absolute, and without credentials. */
  url: string;
  commits: string[];
  /** A commit that was asked for by id has it. */
  pinned?: true;
  /** Neither such a commit nor the default branch has it, so its origin may be long gone. */
  optional?: true;
}

/** Records travel, so links of another shape count as none, and are read from the mirror again. */
export function linksOf(record: { kind: string; links?: Links } | undefined): Links | undefined {
  const links = record?.kind === "mirror" ? record.links : undefined;
  if (links?.version !== 1) return undefined;
  const { pinned = [], lacking = [], submodules = [], lfs = {} } = links;
  const isSound =
    areIds(pinned) &&
    areIds(lacking) &&
    Array.isArray(submodules) &&
    submodules.every((submodule) => typeof submodule?.url === "string" && areIds(submodule.commits)) &&
    isMap(lfs) &&
    Object.values(lfs).every(isMap);
  return isSound ? links : undefined;
}

function areIds(ids: unknown): boolean {
  return Array.isArray(ids) && ids.every((id) => typeof id === "string" && isObjectId(id));
}

function isMap(value: unknown): boolean {
  return typeof value === "object" && value !== null;
}
