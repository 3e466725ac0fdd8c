import type { ParsedUrl, UrlKind } from "../../core/url.ts";
import type { PackageSpec } from "../package-spec.ts";

/** The format that this release writes and fully understands. A log without `version` is of format 1. */
export const MISS_LOG_VERSION = 1;

/** Each package costs the connected side requests at every sync. The largest lock files have a tenth of this. */
export const MAX_PACKAGES = 50_000;

/** One of a miss log's `requests`, as schemas/miss-log.schema.json describes it. */
export interface WrittenMiss {
  url: string;
  kind?: UrlKind;
  count?: number;
  first_seen?: string;
  last_seen?: string;
  last_method?: string;
  accept?: string | string[] | null;
}

/** A request of a miss log, checked: http or https, and without credentials. */
export interface Miss extends Omit<ParsedUrl, "userinfo"> {
  kind: UrlKind;
  line: number;
  count?: number;
  firstSeen?: string;
  lastSeen?: string;
  lastMethod?: string;
  accepts?: string[];
  /** Keys that this release does not know. A writer keeps them, but nothing may act on them. */
  others?: Record<string, unknown>;
}

export interface MissLog {
  misses: Miss[];
  /** Absent if it has none. */
  packages?: { spec: PackageSpec; line: number }[];
  /** Lines for standard error, each starting with the file and a line. */
  warnings: string[];
  /** How many entries were bad. */
  skipped: number;
  /** False if the file as a whole could not be read. A writer must then not replace it. */
  readable: boolean;
  /** Unknown top-level keys, kept like those of an entry. */
  others?: Record<string, unknown>;
}
