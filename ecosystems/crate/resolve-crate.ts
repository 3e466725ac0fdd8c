import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import { integrityFromHex } from "../shared/integrity.ts";
import { configuredRegistry } from "../shared/options.ts";
import type { Download, PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { chooseReleases } from "./choose-releases.ts";
import { ALL_FEATURES, splitFeatures, withFeatures } from "./crate-name.ts";
import { activeDependencies } from "./features.ts";
import { parseGitSource } from "./git-source.ts";
import { type Dependency, type Release, readReleases } from "./index-file.ts";
import { dependOnPackagedLock } from "./packaged-lock.ts";
import {
  CRATES_IO,
  configFile,
  downloadTemplate,
  downloadUrl,
  INDEX_ACCEPT,
  indexFile,
  sparseRegistry,
} from "./registry.ts";
import { resolveRepository } from "./resolve-repository.ts";

/** A name without features may be used in any way, so it covers all features and `cargo install --locked`. */
export async function resolveCrate(spec: PackageSpec, context: ResolveContext): Promise<void> {
  const named = splitFeatures(spec.name);
  if (!named) return context.fail(`${quote(spec.name)} is not a valid crate name`);
  const registry = spec.registry ?? configuredRegistry(context.options, "crate");
  const source = parseGitSource(spec.version ?? "");
  if (source) return resolveRepository({ ...spec, registry }, named, source, context);
  if (spec.locked) return downloadLocked(spec, named.name, registry, context);

  const { releases, archiveOf } = readCrate(registry, named.name, context);
  const features = named.features ?? [ALL_FEATURES];
  const [release, ...forOlderRust] = chooseReleases(releases, spec.version, features);
  downloadRelease(release, archiveOf(release), context);
  context.release(indexFile(registry, named.name).url, release.version);
  addDependencies(release, features, registry, context);
  for (const { version } of forOlderRust) {
    context.dependOn({ kind: "crate", name: spec.name, version: `=${version}`, registry }, { optional: true });
  }
  const archive = named.features ? undefined : context.read(archiveOf(release));
  if (archive) await dependOnPackagedLock(archive, release, registry, context);
}

/**
 * This releases nothing. A lock file can use a withheld version, and does not prove that the version is complete for
 * other projects' features.
 */
function downloadLocked(
  { version, detail: checksum }: PackageSpec,
  name: string,
  registry: string,
  context: ResolveContext,
): void {
  const find = (releases: Release[] = []): Release | undefined => releases.find((one) => one.version === version);
  const listed = find(context.peek(indexFile(registry, name).url, INDEX_ACCEPT)?.parsed(readReleases));
  const { releases, archiveOf } = readCrate(registry, name, context, listed !== undefined);
  const release = find(releases);
  if (!release) throw new VaultError("failed", `${registry} has no version ${quote(version ?? "")} of this crate`);
  if (checksum !== undefined && checksum !== release.checksum) {
    const hint = "cargo will refuse it too. Check that the lock file was made with this registry.";
    throw new VaultError("failed", `its checksum in ${registry} does not match the lock file`, { hint });
  }
  downloadRelease(release, archiveOf(release), context);
}

function downloadRelease({ name, version }: Release, archive: Download, context: ResolveContext): void {
  context.download(archive);
  context.resolved({ name, version, files: [archive.url] });
}

/** cargo reads config.json and the index file whatever it has locked. */
function readCrate(
  registry: string,
  name: string,
  context: ResolveContext,
  immutable = false,
): { releases: Release[]; archiveOf(release: Release): Download } {
  const downloads = [configFile(registry), indexFile(registry, name)].map((file) => ({ ...file, immutable }));
  for (const download of downloads) context.download(download);
  const [config, index] = downloads.map((download) => context.read(download));
  const template = config?.parsed(downloadTemplate);
  if (!template) {
    const hint = "Name the folder of a sparse index, such as https://index.crates.io/.";
    throw new VaultError("failed", `${registry} has no config.json that says where its crates are`, { hint });
  }
  const releases = index?.parsed(readReleases).filter((one) => one.name.toLowerCase() === name.toLowerCase()) ?? [];
  if (releases.length === 0) throw new VaultError("failed", `${registry} lists no crate ${name}`);
  return {
    releases,
    archiveOf: (release) => ({
      url: downloadUrl(template, release),
      integrity: integrityFromHex("sha256", release.checksum),
      immutable: true,
    }),
  };
}

function addDependencies(release: Release, features: string[], registry: string, context: ResolveContext): void {
  const spec = ({ name, features, requirement, index }: Dependency, optional: boolean): void => {
    const from =
      index === CRATES_IO ? configuredRegistry(context.options, "crate") : index ? sparseRegistry(index) : registry;
    if (from) {
      const named = withFeatures(name, features);
      context.dependOn({ kind: "crate", name: named, version: requirement, registry: from }, { optional });
    } else if (!optional)
      context.fail(`it needs ${quote(name)} from ${quote(index ?? "")}, which is not a sparse index`);
  };
  // With all features on, one whose dependency is unavailable must not block the rest.
  const all = features.includes(ALL_FEATURES);
  for (const dependency of activeDependencies(release, all ? ["default"] : features)) spec(dependency, false);
  if (all) for (const dependency of activeDependencies(release, features)) spec(dependency, true);
}
