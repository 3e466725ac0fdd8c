import type { PackageSpec } from "../shared/request.ts";
import type { ResolveContext } from "../shared/resolver.ts";
import { buildInstall, installOf, specOf } from "./install.ts";
import { PackageFinder } from "./package-finder.ts";
import type { Release } from "./releases.ts";
import { formatRequirement } from "./requirement.ts";
import { describeNoMatch, type Resolution, readAhead, resolveTarget, rootsOf } from "./resolve-target.ts";
import { type Target, targetsOf } from "./target.ts";

/**
 * A spec is an entire install, and is resolved for each target. It succeeds if it works on one of the targets that need
 * it, since few projects run on every Python and platform that a config names.
 */
export async function resolveInstall(spec: PackageSpec, context: ResolveContext): Promise<void> {
  const install = installOf(spec);
  const finder = new PackageFinder(install, context);
  const targets = targetsOf(context.options).filter(
    (target) => (install.target ?? target.label) === target.label && rootsOf(finder, target).length > 0,
  );
  if (!spec.locked) await readAhead(finder, targets);
  const chosen = new Set<string>();
  const errors: string[] = [];
  for (const target of targets) {
    const resolution = await (spec.locked ? chooseLocked : resolveTarget)(finder, target);
    if ("error" in resolution) errors.push(`${resolution.error}, with ${target.label}`);
    for (const release of "releases" in resolution ? resolution.releases : []) {
      finder.downloadRelease(release);
      chosen.add(idOf(release, target));
    }
  }
  for (const { release, build, target } of finder.builds.values()) {
    if (build.length === 0) continue;
    const needed = specOf({ ...buildInstall(install, build), target: target.label });
    context.dependOn(needed, { optional: !chosen.has(idOf(release, target)) });
  }
  if (errors.length === 0 || errors.length < targets.length) return;
  context.fail(`${errors.at(-1)}. Check the name and version, and platforms and python_versions in the config`);
  // One wrong requirement must not keep the others from being downloaded.
  if (install.requirements.length > 1) {
    for (const requirement of install.requirements) {
      context.dependOn(specOf({ ...install, requirements: [requirement] }), { optional: true });
    }
  }
}

async function chooseLocked(finder: PackageFinder, target: Target): Promise<Resolution> {
  const releases: Release[] = [];
  for (const requirement of rootsOf(finder, target)) {
    const [release] = finder.releases(requirement.name, [], target);
    if (!release) return { error: describeNoMatch(finder, requirement.name, formatRequirement(requirement)) };
    // Lock files do not list the build requirements of a source distribution.
    if (!release.files[0]?.tags) await finder.metadata(release, target);
    releases.push(release);
  }
  return { releases };
}

function idOf({ name, version }: Release, { label }: Target): string {
  return `${name} ${version} ${label}`;
}
