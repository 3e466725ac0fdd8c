// The URL under which the tree stores an LFS object. The origin's download URLs are signed and expire, and a URL below
// the repository's would fall inside its mirror. So we make up a URL that has everything needed to request the object
// again.

export interface LfsObject {
  /** The LFS server's URL, without a final slash. */
  endpoint: string;
  /** The SHA-256 of its bytes. */
  oid: string;
  size: number;
}

const LFS_URL = /^(https?:\/\/[^/]+)\/__lfs__((?:\/[^?]*)?)\/([\da-f]{64})-(0|[1-9]\d{0,14})$/;

/** Undefined unless the id and the size are well formed. */
export function lfsUrl(endpoint: string, oid: unknown, size: unknown): URL | undefined {
  const server = URL.parse(endpoint);
  if (!server || typeof oid !== "string" || !/^[\da-f]{64}$/.test(oid) || typeof size !== "number") return undefined;
  const href = `${server.origin}/__lfs__${server.pathname.replace(/\/$/, "")}/${oid}-${size}`;
  return LFS_URL.test(href) ? new URL(href) : undefined;
}

export function parseLfsUrl(href: string): LfsObject | undefined {
  const [, origin, path = "", oid = "", size] = LFS_URL.exec(href) ?? [];
  return origin === undefined ? undefined : { endpoint: origin + path, oid, size: Number(size) };
}
