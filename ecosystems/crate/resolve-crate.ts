import { VaultError } from "../../core/error.ts";
import { quote } from "../../core/input-file.ts";
import type { Step } from "../shared/ecosystem.ts";
import type { Download, Want } from "../shared/request.ts";
import { chooseReleases } from "./choose.ts";
import { ALL_FEATURES, splitFeatures, withFeatures } from "./crate-name.ts";
import { activeDependencies } from "./features.ts";
import { parseGitSource } from "./git-source.ts";
import { type Dependency, type Release, readReleases } from "./index-file.ts";
import { wantPackagedLock } from "./packaged-lock.ts";
import {
  CRATES_IO,
  configFile,
  downloadTemplate,
  downloadUrl,
  INDEX_ACCEPT,
  indexFile,
  sparseRegistry,
} from "./registry.ts";
import { expandRepository } from "./resolve-repository.ts";

/** A name without features may be put to any use: it stands for all of them, and for `cargo install --locked`. */
export async function expandCrate(want: Want, step: Step): Promise<void> {
  const named = splitFeatures(want.name);
  if (!named) return step.lack(`${quote(want.name)} is no name of a crate`);
  const registry = want.registry ?? step.options.registries.crate;
  const source = parseGitSource(want.version ?? "");
  if (source) return expandRepository({ ...want, registry }, named, source, step);
  if (want.locked) return bringLocked(want, named.name, registry, step);

  const { releases, archiveOf } = readCrate(registry, named.name, step);
  const features = named.features ?? [ALL_FEATURES];
  const [release, ...forOlderRust] = chooseReleases(releases, want.version, features);
  step.bring(archiveOf(release));
  step.offer(indexFile(registry, named.name).url, release.version);
  wantDependencies(release, features, registry, step);
  for (const { version } of forOlderRust) {
    step.want({ kind: "crate", name: want.name, version: `=${version}`, registry }, { optional: true });
  }
  const archive = named.features ? undefined : step.read(archiveOf(release));
  if (archive) await wantPackagedLock(archive, release, registry, step);
}

/** It offers nothing: a lock file takes a withheld version too, and vouches for no other project's features. */
function bringLocked({ version, detail: checksum }: Want, name: string, registry: string, step: Step): void {
  const find = (releases: Release[] = []): Release | undefined => releases.find((one) => one.version === version);
  const listed = find(step.held(indexFile(registry, name).url, INDEX_ACCEPT)?.parsed(readReleases));
  const { releases, archiveOf } = readCrate(registry, name, step, listed !== undefined);
  const release = find(releases);
  if (!release) throw new VaultError("failed", `${registry} has no version ${quote(version ?? "")} of it`);
  if (checksum !== undefined && checksum !== release.checksum) {
    const hint = "cargo will refuse it too. Check that the lock file was made with this registry.";
    throw new VaultError("failed", `its checksum in ${registry} is not the lock file's`, { hint });
  }
  step.bring(archiveOf(release));
}

/** cargo reads config.json and the index file whatever it has locked. */
function readCrate(
  registry: string,
  name: string,
  step: Step,
  immutable = false,
): { releases: Release[]; archiveOf(release: Release): Download } {
  const downloads = [configFile(registry), indexFile(registry, name)].map((file) => ({ ...file, immutable }));
  for (const download of downloads) step.bring(download);
  const [config, index] = downloads.map((download) => step.read(download));
  const template = config?.parsed(downloadTemplate);
  if (!template) {
    const hint = "Name the folder of a sparse index, such as https://index.crates.io/.";
    throw new VaultError("failed", `${registry} gave no config.json that says where its crates are`, { hint });
  }
  const releases = index?.parsed(readReleases).filter((one) => one.name.toLowerCase() === name.toLowerCase()) ?? [];
  if (releases.length === 0) throw new VaultError("failed", `${registry} lists no crate ${name}`);
  return {
    releases,
    archiveOf: (release) => ({
      url: downloadUrl(template, release),
      integrity: `sha256-${Buffer.from(release.checksum, "hex").toString("base64")}`,
      immutable: true,
    }),
  };
}

function wantDependencies(release: Release, features: string[], registry: string, step: Step): void {
  const want = ({ name, features, requirement, index }: Dependency, optional: boolean): void => {
    const from = index === CRATES_IO ? step.options.registries.crate : index ? sparseRegistry(index) : registry;
    if (from) {
      const named = withFeatures(name, features);
      step.want({ kind: "crate", name: named, version: requirement, registry: from }, { optional });
    } else if (!optional) step.lack(`it needs ${quote(name)} from ${quote(index ?? "")}, which is no sparse index`);
  };
  // Of all features, one that cannot be had must not hold up the rest.
  const all = features.includes(ALL_FEATURES);
  for (const dependency of activeDependencies(release, all ? ["default"] : features)) want(dependency, false);
  if (all) for (const dependency of activeDependencies(release, features)) want(dependency, true);
}
