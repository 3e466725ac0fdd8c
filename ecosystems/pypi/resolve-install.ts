import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { Catalogue } from "./catalogue.ts";
import { installOf, newInstall, specOf } from "./install.ts";
import type { Release } from "./releases.ts";
import { formatRequirement } from "./requirement.ts";
import { describeLack, explore, type Resolution, resolve, rootsOf } from "./resolve.ts";
import { type Target, targetsOf } from "./target.ts";

/**
 * A want is a whole install, resolved for each target. It is met if it works on one of the targets that ask for it,
 * since few projects run on every Python and platform that a config names.
 */
export async function expandInstall(spec: PackageSpec, context: ResolveContext): Promise<void> {
  const install = installOf(spec);
  const catalogue = new Catalogue(install, context);
  const targets = targetsOf(context.options).filter(
    (target) => (install.target ?? target.label) === target.label && rootsOf(catalogue, target).length > 0,
  );
  if (!spec.locked) await explore(catalogue, targets);
  const taken = new Set<string>();
  const faults: string[] = [];
  for (const target of targets) {
    const resolution = await (spec.locked ? chooseLocked : resolve)(catalogue, target);
    if ("fault" in resolution) faults.push(`${resolution.fault}, with ${target.label}`);
    for (const release of "releases" in resolution ? resolution.releases : []) {
      catalogue.take(release);
      taken.add(idOf(release, target));
    }
  }
  for (const { release, build, target } of catalogue.builds.values()) {
    if (build.length === 0) continue;
    const { registries, noBinary, onlyBinary } = install;
    const needed = specOf({ ...newInstall(registries, build), noBinary, onlyBinary, target: target.label });
    context.dependOn(needed, { optional: !taken.has(idOf(release, target)) });
  }
  if (faults.length === 0 || faults.length < targets.length) return;
  context.fail(`${faults.at(-1)}. Check the name and version, and platforms and python_versions in the config`);
  // One wrong line must not keep the others at home.
  if (install.requirements.length > 1) {
    for (const requirement of install.requirements) {
      context.dependOn(specOf({ ...install, requirements: [requirement] }), { optional: true });
    }
  }
}

async function chooseLocked(catalogue: Catalogue, target: Target): Promise<Resolution> {
  const releases: Release[] = [];
  for (const requirement of rootsOf(catalogue, target)) {
    const [release] = catalogue.releases(requirement.name, [], target);
    if (!release) return { fault: describeLack(catalogue, requirement.name, formatRequirement(requirement)) };
    // No lock file says what a source is built with.
    if (!release.files[0]?.tags) await catalogue.metadata(release, target);
    releases.push(release);
  }
  return { releases };
}

function idOf({ name, version }: Release, { label }: Target): string {
  return `${name} ${version} ${label}`;
}
