// What can be asked of an expansion. All of it is plain JSON data.
import type { PackageSpec } from "../../vault/package-spec.ts";

export type { PackageSpec };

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
export type Request = { spec: PackageSpec } | { download: Download } | { repository: Repository };

export type RootRequest = Request & {
  /** Its place, as `file:line`. */
  askedBy: string;
  /** `user:password`, if the operator wrote it into the registry's URL, or the demand's own. */
  userinfo?: string;
};
