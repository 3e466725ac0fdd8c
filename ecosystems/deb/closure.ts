import type { Download } from "../shared/request.ts";
import { type AptCache, downloadOf, familyOf, type Machine, type PackageVersion } from "./apt-cache.ts";
import { describeRelation, parseRelations } from "./relation.ts";

export interface Closure {
  /** Each package once. `downloads` has their files. */
  packages: PackageVersion[];
  downloads: Download[];
  /** A sentence for each dependency that no suite satisfies. */
  unmet: string[];
}

const NATIVE_ARCHITECTURES = new Map([
  ["i386", "amd64"],
  ["armhf", "arm64"],
]);

/**
 * Everything that apt installs with these packages on an empty machine. That includes recommended packages: apt skips
 * one that no index lists, but fails if it cannot download a listed one.
 */
export function closureOf(cache: AptCache, roots: Iterable<[PackageVersion, Machine]>): Closure {
  const packages = new Map<string, PackageVersion>();
  const unmet = new Set<string>();
  const seen = new Set<string>();
  const required = [...roots];
  const recommended: [PackageVersion, Machine][] = [];
  // Required packages go first, so that everything new in the second queue is optional.
  for (const queue of [required, recommended]) {
    for (const [pkg, machine] of queue) {
      const download = downloadOf(pkg);
      const id = `${download.url} ${machine.family} ${machine.architecture} ${machine.native}`;
      if (seen.has(id)) continue;
      seen.add(id);
      packages.set(download.url, pkg);
      const { stanza } = pkg;
      for (const group of parseRelations(`${stanza["pre-depends"] ?? ""},${stanza.depends ?? ""}`)) {
        const chosen = cache.satisfy(group, machine);
        queue.push(...chosen);
        if (chosen.length > 0 || queue === recommended) continue;
        unmet.add(`${stanza.package} needs ${group.map(describeRelation).join(" | ")}`);
      }
      for (const group of parseRelations(stanza.recommends)) recommended.push(...cache.satisfy(group, machine));
    }
  }
  return { packages: [...packages.values()], downloads: Array.from(packages.values(), downloadOf), unmet: [...unmet] };
}

/** The machines on which a package may be installed. */
export function machinesFor({ stanza, suite }: PackageVersion, architectures: readonly string[]): Machine[] {
  const own = stanza.architecture === "all" ? architectures : [stanza.architecture];
  return own.flatMap((architecture) => machinesRunning(familyOf(suite), architecture, architectures));
}

/** A 32-bit package may be for a 32-bit machine, or for a 64-bit one among `architectures`. */
export function machinesRunning(family: string, architecture: string, architectures: readonly string[]): Machine[] {
  const native = NATIVE_ARCHITECTURES.get(architecture);
  if (!native || !architectures.includes(native)) return [{ family, architecture }];
  const mixed = { family, architecture, native };
  return architectures.includes(architecture) ? [{ family, architecture }, mixed] : [mixed];
}
