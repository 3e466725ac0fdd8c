/** What an origin wants before it gives a file, besides the operator's `credentials`. Plain JSON data. */
export type Auth = BearerAuth | LfsAuth;

/** The origin sends 401 with the URL of a token server (RFC 6750, as container registries use it). */
export interface BearerAuth {
  scheme: "bearer";
  /** Requests to one origin with the same scope share a token. A repository's name will do. */
  scope: string;
}

/** Git LFS: a batch request gives a signed URL for the object. */
export interface LfsAuth {
  scheme: "lfs-batch";
  /** The LFS server's URL, without a final slash. */
  endpoint: string;
  oid: string;
  size: number;
}
