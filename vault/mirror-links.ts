import { isObjectId } from "../git/refs.ts";

/**
 * The submodules and LFS objects that a mirror's commits refer to. They are stored in its record, so that they can be
 * followed without git. Nothing is ever removed.
 */
export interface Links {
  version: 1;
  /** A digest of the mirror's refs and HEAD when they were read. */
  state: string;
  /** Commits that were requested by id, are stored, and have been scanned for links. */
  pinned?: string[];
  /** Commits that a parent repository refers to, but the origin did not have. */
  lacking?: string[];
  submodules?: Submodule[];
  /** By LFS server, the size of each object by its id. */
  lfs?: Record<string, Record<string, number>>;
}

export interface Submodule {
  /** Absolute, and without credentials. */
  url: string;
  commits: string[];
  /** A commit that was requested by id uses this submodule. */
  pinned?: true;
  /** Neither a requested commit nor the default branch uses this submodule, so its origin may no longer exist. */
  optional?: true;
}

/** Records may come from other trees, so invalid links are ignored and read from the mirror again. */
export function linksOf(record: { kind: string; links?: Links } | undefined): Links | undefined {
  const links = record?.kind === "mirror" ? record.links : undefined;
  if (links?.version !== 1) return undefined;
  const { pinned = [], lacking = [], submodules = [], lfs = {} } = links;
  const isValid =
    areIds(pinned) &&
    areIds(lacking) &&
    Array.isArray(submodules) &&
    submodules.every((submodule) => typeof submodule?.url === "string" && areIds(submodule.commits)) &&
    isMap(lfs) &&
    Object.values(lfs).every(isMap);
  return isValid ? links : undefined;
}

function areIds(ids: unknown): boolean {
  return Array.isArray(ids) && ids.every((id) => typeof id === "string" && isObjectId(id));
}

function isMap(value: unknown): boolean {
  return typeof value === "object" && value !== null;
}
