// pip installs one version of each project, which must satisfy every requirement on it, and backtracks to older
// versions until that works. It stops at the first failed request, so the tree also needs every file that pip reads on
// the way.

import { mayApply } from "./marker.ts";
import type { PackageFinder } from "./package-finder.ts";
import { allowsPython, type Release } from "./releases.ts";
import { formatRequirement, type Requirement } from "./requirement.ts";
import { isPinned } from "./specifier.ts";
import type { Target } from "./target.ts";

export type Resolution = { releases: Release[] } | { error: string };

/** A requirement, and the release that has it. */
type Dependency = { requirement: Requirement; parent?: Release };
type Pin = { release: Release; requires: Requirement[] };
/** A release that cannot be used while all of `conflicts` are chosen. */
type Rejection = { version: string; conflicts: Release[] };

/** boto3 with an old botocore takes a few hundred. */
const MAX_BACKTRACKS = 2000;
const MAX_STEPS = 20_000;

/**
 * Reads the best release for each requirement on its own, one level at a time so that the downloads run in parallel. A
 * client may try any of these before it has seen the other requirements on that project.
 */
export async function readAhead(finder: PackageFinder, targets: readonly Target[]): Promise<void> {
  const seen = new Set<string>();
  let level = targets.flatMap((target) => rootsOf(finder, target).map((requirement) => ({ requirement, target })));
  while (level.length > 0) {
    for (const { requirement } of level) finder.downloadIndex(requirement);
    const found = level.flatMap(({ requirement, target }) => {
      const [release] = finder.releases(requirement.name, [requirement], target);
      const id = `${target.label} ${requirement.name} ${release?.version} ${requirement.extras}`;
      if (!release || seen.has(id)) return [];
      seen.add(id);
      finder.downloadMetadata(release);
      return { release, target, extras: requirement.extras };
    });
    level = [];
    for (const { release, target, extras } of found) {
      const { requires, requiresPython } = await finder.metadata(release, target);
      if (!allowsPython(requiresPython, target)) continue;
      for (const requirement of requires) {
        if (mayApply(requirement.marker, target, extras)) level.push({ requirement, target });
      }
    }
  }
}

/**
 * In a conflict, the order of the decisions determines which project gets an older version. Clients use different
 * orders, so the search runs both forwards and backwards.
 */
export async function resolveTarget(finder: PackageFinder, target: Target): Promise<Resolution> {
  const forwards = new Search(finder, target, false);
  const first = await forwards.run();
  if (forwards.backtracks === 0 || "error" in first) return first;
  const second = await new Search(finder, target, true).run();
  return "error" in second ? first : { releases: [...first.releases, ...second.releases] };
}

export function rootsOf({ install }: PackageFinder, target: Target): Requirement[] {
  return install.requirements.filter(({ marker }) => mayApply(marker, target));
}

class Search {
  backtracks = 0;
  readonly #finder: PackageFinder;
  readonly #target: Target;
  readonly #isBackwards: boolean;
  /** In the order in which they were chosen. */
  readonly #pins = new Map<string, Pin>();
  readonly #rejections = new Map<string, Rejection[]>();
  #firstError: string | undefined;

  constructor(finder: PackageFinder, target: Target, isBackwards: boolean) {
    this.#finder = finder;
    this.#target = target;
    this.#isBackwards = isBackwards;
  }

  async run(): Promise<Resolution> {
    for (let steps = 0; steps < MAX_STEPS && this.backtracks < MAX_BACKTRACKS; steps++) {
      const unresolved = this.#unresolved();
      const next =
        unresolved.find(({ releases }) => releases.length === 0) ??
        unresolved.find(({ dependencies }) =>
          dependencies.some(({ requirement }) => isPinned(requirement.specifier)),
        ) ??
        unresolved.at(this.#isBackwards ? -1 : 0);
      if (!next) return { releases: [...this.#pins.values()].map(({ release }) => release) };
      if (next.releases.length > 0) await this.#pin(next.releases);
      else if (!this.#backtrack(next.name, next.dependencies)) return { error: this.#firstError as string };
    }
    return {
      error: `no compatible set of versions was found within the search limit: ${this.#firstError ?? "the search keeps repeating its choices"}`,
    };
  }

  /** The projects without a pin that satisfies all requirements, each with its remaining candidates. */
  #unresolved(): { name: string; dependencies: Dependency[]; releases: Release[] }[] {
    const all = this.#dependencies();
    for (const name of this.#pins.keys()) if (!all.has(name)) this.#pins.delete(name);
    for (const [dependency] of all.values()) this.#finder.downloadIndex((dependency as Dependency).requirement);
    return [...all].flatMap(([name, dependencies]) => {
      const requirements = dependencies.map(({ requirement }) => requirement);
      const releases = this.#finder.releases(name, requirements, this.#target);
      if (releases.some((release) => this.#isChosen(release))) return [];
      const rejected = new Set(this.#activeRejections(name).map(({ version }) => version));
      return { name, dependencies, releases: releases.filter(({ version }) => !rejected.has(version)) };
    });
  }

  /** All requirements of the install and of the pins, by project, in breadth-first order. */
  #dependencies(): Map<string, Dependency[]> {
    const all = new Map<string, Dependency[]>();
    const queue: Dependency[] = rootsOf(this.#finder, this.#target).map((requirement) => ({ requirement }));
    const queued = new Set<Requirement>();
    for (const dependency of queue) {
      const { name, extras } = dependency.requirement;
      const earlier = all.get(name);
      if (earlier) earlier.push(dependency);
      else all.set(name, [dependency]);
      const pin = this.#pins.get(name);
      if (!pin || (earlier && extras.length === 0)) continue;
      for (const requirement of pin.requires) {
        if (queued.has(requirement) || !mayApply(requirement.marker, this.#target, extras)) continue;
        queued.add(requirement);
        queue.push({ requirement, parent: pin.release });
      }
    }
    return all;
  }

  async #pin(releases: Release[]): Promise<void> {
    const release = releases[0] as Release;
    const { name, version } = release;
    if (this.#pins.delete(name)) this.backtracks++;
    // With one request a round, long backtracking would be slow. Only `.metadata` is small enough to download on a
    // guess.
    const tried = this.#rejections.get(name)?.length ?? 0;
    for (const older of releases.slice(0, (tried & (tried - 1)) === 0 ? tried : 0)) {
      if (older.files.every(({ metadata }) => metadata)) this.#finder.downloadMetadata(older);
    }
    const { requires, requiresPython } = await this.#finder.metadata(release, this.#target);
    if (allowsPython(requiresPython, this.#target)) return void this.#pins.set(name, { release, requires });
    this.#firstError ??= `${name} ${version} needs Python ${requiresPython}`;
    this.#reject(release, []);
  }

  /** Undoes the latest choice that contributed to a conflict. Returns false if there is none. */
  #backtrack(name: string, dependencies: Dependency[]): boolean {
    this.#firstError ??= this.#describe(name, dependencies);
    const causes = [
      ...dependencies.flatMap(({ parent }) => parent ?? []),
      ...this.#activeRejections(name).flatMap(({ conflicts }) => conflicts),
    ];
    const names = new Set(causes.map((cause) => cause.name));
    const conflicts = [...this.#pins.values()].flatMap(({ release }) => (names.has(release.name) ? release : []));
    const latest = conflicts.pop();
    if (latest) this.#reject(latest, conflicts);
    return latest !== undefined;
  }

  #reject({ name, version }: Release, conflicts: Release[]): void {
    this.backtracks++;
    this.#pins.delete(name);
    this.#rejections.set(name, [...(this.#rejections.get(name) ?? []), { version, conflicts }]);
  }

  #activeRejections(name: string): Rejection[] {
    return (
      this.#rejections.get(name)?.filter(({ conflicts }) => conflicts.every((other) => this.#isChosen(other))) ?? []
    );
  }

  #isChosen({ name, version }: Release): boolean {
    return this.#pins.get(name)?.release.version === version;
  }

  #describe(name: string, dependencies: Dependency[]): string {
    const requested = dependencies.map(({ requirement, parent }) => {
      const text = formatRequirement({ ...requirement, markerText: undefined });
      return parent ? `${text} (for ${parent.name} ${parent.version})` : text;
    });
    return describeNoMatch(this.#finder, name, requested.slice(0, 5).join(" and "));
  }
}

export function describeNoMatch(finder: PackageFinder, name: string, requested: string): string {
  const { registries, findLinks, noIndex, hashes } = finder.install;
  const files = hashes.length > 0 ? "file with one of the locked hashes" : "file";
  if (finder.index(name).files.length === 0 && finder.install.files.length === 0)
    return `${[...(noIndex ? [] : registries), ...findLinks].join(" and ")} listed no ${files} for ${requested}`;
  return `no ${files} matches ${requested}`;
}
