import semver from "semver";
import { isObjectId } from "../../git/refs.ts";
import type { Table } from "../shared/fields.ts";
import type { LocatedRequest, Project } from "../shared/project.ts";
import type { Request } from "../shared/request.ts";
import { runsOn } from "./manifest.ts";
import { specFor, unknownForm } from "./npm-spec.ts";
import { isGitArchive, parseNpmSpecifier } from "./parse-spec.ts";
import { onRegistry, parseTarballUrl, type Registries, registryFor, usualTarballUrl } from "./registry-urls.ts";

/** One package of a lock file, whichever client wrote it. */
export interface LockEntry {
  /** The package's own, never an alias. */
  name: string;
  version?: string;
  /** A tarball's URL or a git spec. */
  resolved?: string;
  integrity?: string;
  /** How its client gets to a registry's tarball. */
  route: Route;
  /** Set for an optional package: its `os`, `cpu` and `libc`, as far as the file has them. */
  onlyFor?: Table;
  isDev?: boolean;
  line: number;
}

type Route =
  /** By `resolved`, moved to the configured registry if it names npm's own. Without it, through the metadata. */
  | "npm"
  /** Through the metadata in any case, which also has the hash and the platforms. */
  | "metadata"
  /** By `resolved` as it is, or else by the usual URL. */
  | "direct";

type Context = Pick<Project, "options" | "warn" | "env">;

export function lockRequests(
  entries: readonly LockEntry[],
  registries: Registries,
  project: Context,
): LocatedRequest[] {
  const requests = new Map<string, LocatedRequest>();
  for (const entry of entries) {
    const { name, version, resolved, onlyFor, line } = entry;
    if (onlyFor && !runsOn(onlyFor, project.options.platforms)) continue;
    const found = demandsOf(entry, registries, project.env !== undefined);
    if (!found) project.warn(`left out ${unknownForm(name, resolved ?? version ?? "")}`, line);
    for (const request of found ?? []) {
      const key = JSON.stringify(request);
      if (!requests.has(key)) requests.set(key, { ...request, line });
    }
  }
  return [...requests.values()];
}

function demandsOf(entry: LockEntry, registries: Registries, isForMissLog: boolean): Request[] | undefined {
  const { name, version = "", resolved, integrity, route } = entry;
  const locked = (text: string, among = registries): Request[] | undefined => {
    const spec = specFor(name, text, among, { integrity, optional: entry.onlyFor ? true : undefined });
    return spec === "project" ? [] : spec && [{ spec: { ...spec, locked: true } }];
  };
  const isRelease = semver.valid(version, true) !== null;
  const specifier = parseNpmSpecifier(name, resolved ?? version);
  if (!specifier || (specifier.from === "registry" && !isRelease)) return undefined;
  if (specifier.from === "project") return [];
  if (specifier.from === "git") {
    // The repository comes first and by itself, since only so is it the operator's own, which may be private.
    const repository = {
      url: specifier.url,
      commit: specifier.ref && isObjectId(specifier.ref) ? specifier.ref : undefined,
    };
    return [...(isForMissLog ? [] : [{ repository }]), ...(locked(resolved ?? version) ?? [])];
  }
  if (specifier.from === "registry" && route !== "direct") return locked(version);

  const registry = registryFor(name, registries);
  const given = specifier.from === "tarball" ? specifier.url : usualTarballUrl(registry, name, version);
  const url = route === "direct" ? given : onRegistry(given, registry);
  const parsed = URL.parse(url);
  const place = parsed && parseTarballUrl(parsed);
  // In a miss log a bare URL would bring its newest dependencies too, beside the locked ones.
  if (isForMissLog && place?.name === name) return locked(place.version, { default: place.registry, scopes: {} });
  if (isForMissLog || isGitArchive(url)) return locked(url);
  const download = { download: { url, integrity, immutable: true } };
  if (route !== "metadata" || !isRelease) return [download];
  const isUsual = url === usualTarballUrl(registry, name, version);
  return [...(locked(version) ?? []), ...(isUsual ? [] : [download])];
}
