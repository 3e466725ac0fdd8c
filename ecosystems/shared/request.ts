// What entries, lock files and resolvers can ask for. All of it is plain JSON data.
import type { PackageSpec } from "../../vault/package-spec.ts";

export type { PackageSpec };

/** A URL that an install needs. */
export interface Download {
  url: string;
  /** The `Accept` headers that clients ask with. Absent: only the one that takes any type. */
  accepts?: string[];
  /** Its published hash: see `FetchJob`. */
  integrity?: string;
  /** Its bytes never change, or the stored ones will do, so a stored copy needs no request. */
  immutable?: boolean;
  /** An install does without it if the origin refuses it. */
  optional?: boolean;
  /** As the registry states it, so that `expand.max_bytes` can act before the transfer. */
  size?: number;
  /** Only for a lock file's download: the id of the ecosystem whose `Resolver.inspect` looks into the file. */
  inspectAs?: string;
}

export interface Repository {
  url: string;
  /** The full id of a commit that the mirror must have, even if no ref leads to it. */
  commit?: string;
}

/** One thing that an entry, a lock file or a manifest asks for. */
export type Request = { spec: PackageSpec } | { download: Download } | { repository: Repository };

/** A request that stands in a list, a lock file or a miss log. */
export type RootRequest = Request & {
  /** As `file:line`. */
  askedBy: string;
  /** The same for the other packages of a spec, in the order of its `alongside`. Absent if they stand in the same line. */
  alongsideAskedBy?: string[];
  /** `user:password`, if the operator wrote it into the registry's URL, or the request's own. */
  userinfo?: string;
};
