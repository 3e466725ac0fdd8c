import semver from "semver";
import { quote } from "../../core/input-file.ts";
import { isObjectId } from "../../git/refs.ts";
import type { Table } from "../shared/fields.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import type { Request } from "../shared/request.ts";
import { runsOn } from "./manifest.ts";
import { describeInvalidSpec, specFor } from "./npm-spec.ts";
import { isGitArchive, parseNpmSpecifier } from "./parse-specifier.ts";
import { defaultTarballUrl, onRegistry, parseTarballUrl, type Registries, registryFor } from "./registry-urls.ts";

/** One package of a lock file, whichever client wrote it. */
export interface LockedPackage {
  /** The package's real name, never an alias. */
  name: string;
  version?: string;
  /** A tarball's URL or a git spec. */
  resolved?: string;
  integrity?: string;
  /** How its client finds the tarball of a registry package. */
  lookup: TarballLookup;
  /** Set for an optional package: its `os`, `cpu` and `libc`, as far as the file has them. */
  onlyFor?: Table;
  isDev?: boolean;
  /** Undefined if the lock file does not say. */
  hasInstallScript?: boolean;
  /** Why its files are not known. It is reported, since the install will need them. */
  unreadable?: string;
  /** `resolved` is relative to the package's registry. */
  isRelative?: boolean;
  /** Set for a runtime, which is not in a registry. */
  archives?: LockedArchive[];
  line: number;
}

export interface LockedArchive {
  url: string;
  integrity?: string;
  /** The `os`, `cpu` and `libc` of each platform that uses it. */
  targets: Table[];
}

type TarballLookup =
  /** Uses `resolved`, moved to the configured registry if it names npm's own. Without `resolved`, uses the metadata. */
  | "npm"
  /** Always uses the metadata, which also has the hash and the platforms. */
  | "metadata"
  /** Uses `resolved` unchanged, or else the default tarball URL. */
  | "direct";

type Context = Pick<Project, "options" | "warn" | "env">;

export function lockRequests(
  packages: readonly LockedPackage[],
  registries: Registries,
  project: Context,
): LocatedRequest[] {
  const requests = new Map<string, LocatedRequest>();
  for (const pkg of packages) {
    const { name, version, resolved, onlyFor, line } = pkg;
    if (onlyFor && !runsOn(onlyFor, project.options.platforms)) continue;
    if (pkg.unreadable) {
      project.warn(`skipped the package ${quote(name)}: ${pkg.unreadable}`, line);
      continue;
    }
    const found = pkg.archives
      ? archiveRequests(pkg, project)
      : requestsFor(pkg, registries, project.env !== undefined);
    if (!found) project.warn(`skipped a package: ${describeInvalidSpec(name, resolved ?? version ?? "")}`, line);
    for (const request of found ?? []) {
      const key = JSON.stringify(request);
      if (!requests.has(key)) requests.set(key, { ...request, line });
    }
  }
  return [...requests.values()];
}

function archiveRequests({ name, archives = [], line }: LockedPackage, project: Context): Request[] {
  return project.options.platforms.flatMap((platform) => {
    const fitting = archives.filter(({ targets }) => targets.some((target) => runsOn(target, [platform])));
    if (fitting.length === 0)
      project.warn(`the runtime ${quote(name)} has no archive for ${platform.os}-${platform.cpu}`, line);
    return fitting.map(({ url, integrity }) => ({ download: { url, integrity, immutable: true } }));
  });
}

function requestsFor(pkg: LockedPackage, registries: Registries, isForMissLog: boolean): Request[] | undefined {
  const { name, version = "", integrity, lookup } = pkg;
  const registry = registryFor(name, registries);
  const resolved = pkg.isRelative ? URL.parse(pkg.resolved ?? "", registry)?.href : pkg.resolved;
  const locked = (text: string, among = registries): Request[] | undefined => {
    const spec = specFor(name, text, among, { integrity, optional: pkg.onlyFor ? true : undefined });
    return spec === "project" ? [] : spec && [{ spec: { ...spec, locked: true } }];
  };
  const isRelease = semver.valid(version, true) !== null;
  const specifier = parseNpmSpecifier(name, resolved ?? version);
  if (!specifier || (specifier.from === "registry" && !isRelease)) return undefined;
  if (specifier.from === "project") return [];
  if (specifier.from === "git") {
    // The repository is a separate request, and comes first. Only then does it count as named by the operator, which
    // allows a private host.
    const repository = {
      url: specifier.url,
      commit: specifier.ref && isObjectId(specifier.ref) ? specifier.ref : undefined,
    };
    return [...(isForMissLog ? [] : [{ repository }]), ...(locked(resolved ?? version) ?? [])];
  }
  if (specifier.from === "registry" && lookup !== "direct") return locked(version);

  const given = specifier.from === "tarball" ? specifier.url : defaultTarballUrl(registry, name, version);
  const url = lookup === "direct" ? given : onRegistry(given, registry);
  const parsed = URL.parse(url);
  const location = parsed && parseTarballUrl(parsed);
  // In a miss log, a bare URL would also download the newest dependencies, in addition to the locked ones.
  if (isForMissLog && location?.name === name)
    return locked(location.version, { default: location.registry, scopes: {} });
  if (isForMissLog || isGitArchive(url)) return locked(url);
  const download = { download: { url, integrity, immutable: true } };
  if (lookup !== "metadata" || !isRelease) {
    return [pkg.hasInstallScript === false ? download : { download: { ...download.download, inspectAs: "npm" } }];
  }
  const isDefault = url === defaultTarballUrl(registry, name, version);
  return [...(locked(version) ?? []), ...(isDefault ? [] : [download])];
}
