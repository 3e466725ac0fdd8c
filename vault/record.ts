// What the tree knows of each URL. These shapes are stored: see docs/formats/tree.md before changing one.
import type { Links } from "./mirror-links.ts";

/**
 * Why something is stored: as a dependency of a missed package, by a command run by hand, from a list, or from a miss
 * log.
 */
export type Source = (typeof SOURCES)[number];
const SOURCES = ["dependency", "hand", "list", "miss"] as const;

/** How an attempt to bring a record up to date ended. */
export type Status = "new" | "changed" | "unchanged" | "absent" | "skipped" | "failed";

interface RecordBase {
  /** See `keyOf`. */
  key: string;
  /** The URL as it is requested, without credentials. */
  url: string;
  /** Every source that has ever requested it, sorted. */
  sources: Source[];
  /** When the response was fetched or captured, in ISO 8601. A refresh that finds no change does not update it. */
  fetched: string;
  /** The id of the tree whose bundle delivered it. Absent if this tree fetched it. */
  from?: string;
  /** `verify` found its files damaged. Whatever replaces them writes a record without this. */
  damaged?: true;
}

/** One representation of a URL. */
export interface Body {
  /** Relative to the tree. Where that is a directory, the body is `__self__` in it. */
  path: string;
  size: number;
  sha256: string;
  status: number;
  /** The headers worth replaying, validators among them, with lower-case names. */
  headers: Record<string, string>;
  /** The media type that names it under `__type__/`. Absent for a URL's first representation. */
  variant?: string;
  /** The `Accept` headers that the origin answered with this body. Absent: only the one that takes any type. */
  accepts?: string[];
  /** Where redirects led, without the query, which may be a signature. */
  finalUrl?: string;
  /** The published hashes that these bytes matched, separated by spaces, so that none is computed twice. */
  integrity?: string;
}

export interface BodyRecord extends RecordBase {
  kind: "body";
  bodies: Body[];
  /** For a package index: the versions or files that a refresh added and that are still incomplete. Sorted. */
  withheld?: string[];
}

export interface RedirectRecord extends RecordBase {
  kind: "redirect";
  status: number;
  location: string;
  /** As in a body. */
  accepts?: string[];
}

/** The origin said 404 or 410, so the offline side need not ask again. */
export interface AbsentRecord extends RecordBase {
  kind: "absent";
  status: number;
  /** As in a body. */
  accepts?: string[];
}

export interface MirrorRecord extends RecordBase {
  kind: "mirror";
  path: string;
  /** A digest of what the origin advertised when the mirror was last brought fully up to date. */
  advertised?: string;
  /** Read it through `linksOf`. */
  links?: Links;
}

export type VaultRecord = BodyRecord | RedirectRecord | AbsentRecord | MirrorRecord;

/** Deletes a key's record. */
export interface Removal {
  key: string;
  kind: "removed";
}

/** A line of the records, and the unit of change to a tree. */
export type Change = VaultRecord | Removal;

export function mergeSources(...lists: (readonly Source[] | undefined)[]): Source[] {
  return SOURCES.filter((source) => lists.some((list) => list?.includes(source)));
}

/** The paths of a record's files. */
export function pathsOf(record: Change | undefined): string[] {
  if (record?.kind === "body") return record.bodies.map((body) => body.path);
  return record?.kind === "mirror" ? [record.path] : [];
}

/** Whether two records, or parts of records, are equal. Key order and undefined values are ignored. */
export function isSameRecord(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return a === b;
  const [left, right] = [a as Record<string, unknown>, b as Record<string, unknown>];
  if (a === b) return true;
  for (const key in left) if (!isSameRecord(left[key], right[key])) return false;
  for (const key in right) if (left[key] === undefined && right[key] !== undefined) return false;
  return true;
}

/** The withheld list while an index is being replaced. A reader may open either body, so both lists apply. */
export function withheldByEither(old: BodyRecord, next: BodyRecord): BodyRecord["withheld"] {
  return next.withheld ? [...new Set([...(old.withheld ?? []), ...next.withheld])] : old.withheld;
}
