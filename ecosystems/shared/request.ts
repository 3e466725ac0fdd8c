// What can be asked of an expansion. All of it is plain JSON data.
import type { PackageEntry } from "../../vault/package-spec.ts";

/** A package to bring. Wants that are equal as JSON are worked on once. */
export interface Want extends PackageEntry {
  /** Whatever else its ecosystem needs to know. It never comes from a miss log, and never goes into one. */
  detail?: unknown;
}

/** A URL that an install needs. */
export interface Download {
  url: string;
  /** The `Accept` headers that clients ask with. Absent: only the one that takes any type. */
  accepts?: string[];
  /** Its published hash: see `FetchJob`. */
  integrity?: string;
  /** Its bytes never change, or the held ones will do, so a held copy needs no request. */
  immutable?: boolean;
  /** An install does without it if the origin refuses it. */
  optional?: boolean;
  /** As the registry states it, so that the cap on bytes can act before the transfer. */
  size?: number;
}

export interface Repository {
  url: string;
  /** The full id of a commit that the mirror must hold, even if no ref leads to it. */
  commit?: string;
}

/** One thing that a lock file or a manifest asks for. */
export type Demand = { want: Want } | { download: Download } | { repository: Repository };

export type Asked = Demand & {
  /** Its place, as `file:line`. */
  askedBy: string;
  /** `user:password`, if the operator wrote it into the registry's URL, or the demand's own. */
  userinfo?: string;
};
