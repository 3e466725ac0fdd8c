// How lists and miss logs name a package.

export const PACKAGE_KINDS = ["npm", "pypi", "crate", "go", "deb"] as const;
export type PackageKind = (typeof PACKAGE_KINDS)[number];

export interface PackageSpec {
  kind: PackageKind;
  /** As its ecosystem writes it, with extras for PyPI: `requests[socks]`. */
  name: string;
  /** A version, range or tag in its ecosystem's own syntax. Absent: what the client would take by the name alone. */
  version?: string;
  /** The base URL, with a final slash. For `deb` it is a suite's folder under `dists/`, or absent for any held suite. */
  registry?: string;
  /** It comes from a lock file, which names its dependencies too: exactly this version, and nothing that follows. */
  locked?: boolean;
  /** PyPI only: what else the same install asks for, since pip resolves it all as one. Miss logs must carry it. */
  alongside?: string[];
  /** Whatever else its resolver needs to know. It never comes from a miss log, and never goes into one. */
  detail?: unknown;
}

/** For people: `npm:left-pad@^1.3.0`. */
export function describePackage({ kind, name, version }: PackageSpec): string {
  return `${kind}:${name}${version ? `@${version.replace(/^@\s*/, "")}` : ""}`;
}
