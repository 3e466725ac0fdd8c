// What the tree knows of each URL. These shapes are stored: see docs/formats/tree.md before changing one.
import type { Links } from "./mirror-links.ts";

/** Why the tree holds something: a missed package needs it, a command run by hand, an operator's list, or a miss log. */
export type Source = (typeof SOURCES)[number];
const SOURCES = ["dependency", "hand", "list", "miss"] as const;

/** How an attempt to bring a record up to date ended. */
export type Status = "new" | "changed" | "unchanged" | "absent" | "skipped" | "failed";

interface Known {
  /** See `keyOf`. */
  key: string;
  /** As the origin is asked for it, without credentials. */
  url: string;
  /** Every reason it was ever asked for, sorted. */
  sources: Source[];
  /** When this answer was fetched or captured, in ISO 8601. A refresh that finds no change leaves it. */
  fetched: string;
  /** The id of the tree whose bundle brought it. Absent: this tree's own. */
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
  /** Published hashes that these bytes were found to have, with spaces between, so that none is computed twice. */
  integrity?: string;
}

export interface BodyRecord extends Known {
  kind: "body";
  bodies: Body[];
  /** Of a package index: the versions or files that a refresh added and that the tree does not hold whole. Sorted. */
  withheld?: string[];
}

export interface RedirectRecord extends Known {
  kind: "redirect";
  status: number;
  location: string;
  /** As in a body. */
  accepts?: string[];
}

/** The origin said 404 or 410, so the offline side need not ask again. */
export interface AbsentRecord extends Known {
  kind: "absent";
  status: number;
  /** As in a body. */
  accepts?: string[];
}

export interface MirrorRecord extends Known {
  kind: "mirror";
  path: string;
  /** A digest of what the origin advertised when the mirror was last brought fully up to date. */
  advertised?: string;
  /** Read it through `linksOf`. */
  links?: Links;
}

export type VaultRecord = BodyRecord | RedirectRecord | AbsentRecord | MirrorRecord;

/** Ends a key's history. */
export interface Removal {
  key: string;
  kind: "removed";
}

/** A line of the records, and the unit of change to a tree. */
export type Change = VaultRecord | Removal;

export function mergeSources(...lists: (readonly Source[] | undefined)[]): Source[] {
  return SOURCES.filter((source) => lists.some((list) => list?.includes(source)));
}

/** The paths that a record claims. */
export function pathsOf(record: Change | undefined): string[] {
  if (record?.kind === "body") return record.bodies.map((body) => body.path);
  return record?.kind === "mirror" ? [record.path] : [];
}

/** Whether two records, or parts of records, would be stored alike: order of keys and undefined ones aside. */
export function isSameRecord(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return a === b;
  const [left, right] = [a as Record<string, unknown>, b as Record<string, unknown>];
  if (a === b) return true;
  for (const key in left) if (!isSameRecord(left[key], right[key])) return false;
  for (const key in right) if (left[key] === undefined && right[key] !== undefined) return false;
  return true;
}

/** For a record between two versions. Either body of an index may be opened, so what either keeps back stays back. */
export function withheldByEither(old: BodyRecord, next: BodyRecord): BodyRecord["withheld"] {
  return next.withheld ? [...new Set([...(old.withheld ?? []), ...next.withheld])] : old.withheld;
}
