// pip installs one version of each project, which must meet every requirement on it, and goes back to older versions
// until that works. It stops at the first answer that it does not get, so the vault needs what it reads on the way too.
import type { Catalogue } from "./catalogue.ts";
import { mayHold } from "./marker.ts";
import { allowsPython, type Release } from "./releases.ts";
import { formatRequirement, type Requirement } from "./requirement.ts";
import { isPinned } from "./specifier.ts";
import type { Target } from "./target.ts";

export type Resolution = { releases: Release[] } | { fault: string };

/** A requirement, and the release that has it. */
type Need = { requirement: Requirement; parent?: Release };
type Pin = { release: Release; requires: Requirement[] };
/** A release that does not work for as long as all of `beside` are chosen. */
type Rejection = { version: string; beside: Release[] };

/** boto3 under an old botocore takes some hundred. */
const MAX_SETBACKS = 2000;
const MAX_STEPS = 20_000;

/**
 * Reads the best release for each requirement by itself, level by level so that the requests travel together. A client
 * may try any of these before it has seen the other requirements on that project.
 */
export async function explore(catalogue: Catalogue, targets: readonly Target[]): Promise<void> {
  const seen = new Set<string>();
  let level = targets.flatMap((target) => rootsOf(catalogue, target).map((requirement) => ({ requirement, target })));
  while (level.length > 0) {
    for (const { requirement } of level) catalogue.askIndex(requirement);
    const found = level.flatMap(({ requirement, target }) => {
      const [release] = catalogue.releases(requirement.name, [requirement], target);
      const id = `${target.label} ${requirement.name} ${release?.version} ${requirement.extras}`;
      if (!release || seen.has(id)) return [];
      seen.add(id);
      catalogue.askMetadata(release);
      return { release, target, extras: requirement.extras };
    });
    level = [];
    for (const { release, target, extras } of found) {
      const { requires, requiresPython } = await catalogue.metadata(release, target);
      if (!allowsPython(requiresPython, target)) continue;
      for (const requirement of requires) {
        if (mayHold(requirement.marker, target, extras)) level.push({ requirement, target });
      }
    }
  }
}

/** In a conflict, the order of deciding says who gives way, and clients differ in it. So both ends are tried. */
export async function resolve(catalogue: Catalogue, target: Target): Promise<Resolution> {
  const forwards = new Search(catalogue, target, false);
  const first = await forwards.run();
  if (forwards.setbacks === 0 || "fault" in first) return first;
  const second = await new Search(catalogue, target, true).run();
  return "fault" in second ? first : { releases: [...first.releases, ...second.releases] };
}

export function rootsOf({ install }: Catalogue, target: Target): Requirement[] {
  return install.requirements.filter(({ marker }) => mayHold(marker, target));
}

class Search {
  setbacks = 0;
  readonly #catalogue: Catalogue;
  readonly #target: Target;
  readonly #isBackwards: boolean;
  /** In the order in which they were chosen. */
  readonly #pins = new Map<string, Pin>();
  readonly #rejections = new Map<string, Rejection[]>();
  #firstFault: string | undefined;

  constructor(catalogue: Catalogue, target: Target, isBackwards: boolean) {
    this.#catalogue = catalogue;
    this.#target = target;
    this.#isBackwards = isBackwards;
  }

  async run(): Promise<Resolution> {
    for (let steps = 0; steps < MAX_STEPS && this.setbacks < MAX_SETBACKS; steps++) {
      const open = this.#open();
      const next =
        open.find(({ releases }) => releases.length === 0) ??
        open.find(({ needs }) => needs.some(({ requirement }) => isPinned(requirement.specifier))) ??
        open.at(this.#isBackwards ? -1 : 0);
      if (!next) return { releases: [...this.#pins.values()].map(({ release }) => release) };
      if (next.releases.length > 0) await this.#pin(next.releases);
      else if (!this.#goBack(next.name, next.needs)) return { fault: this.#firstFault as string };
    }
    return {
      fault: `no versions that fit together were found in time: ${this.#firstFault ?? "the choices go in circles"}`,
    };
  }

  /** The projects that have no pin which meets all needs, each with the releases that are left for it. */
  #open(): { name: string; needs: Need[]; releases: Release[] }[] {
    const all = this.#needs();
    for (const name of this.#pins.keys()) if (!all.has(name)) this.#pins.delete(name);
    for (const [need] of all.values()) this.#catalogue.askIndex((need as Need).requirement);
    return [...all].flatMap(([name, needs]) => {
      const wanted = needs.map(({ requirement }) => requirement);
      const releases = this.#catalogue.releases(name, wanted, this.#target);
      if (releases.some((release) => this.#isChosen(release))) return [];
      const rejected = new Set(this.#standing(name).map(({ version }) => version));
      return { name, needs, releases: releases.filter(({ version }) => !rejected.has(version)) };
    });
  }

  /** All that the install and the pins ask for, by project, the nearest first. */
  #needs(): Map<string, Need[]> {
    const all = new Map<string, Need[]>();
    const queue: Need[] = rootsOf(this.#catalogue, this.#target).map((requirement) => ({ requirement }));
    const queued = new Set<Requirement>();
    for (const need of queue) {
      const { name, extras } = need.requirement;
      const earlier = all.get(name);
      if (earlier) earlier.push(need);
      else all.set(name, [need]);
      const pin = this.#pins.get(name);
      if (!pin || (earlier && extras.length === 0)) continue;
      for (const requirement of pin.requires) {
        if (queued.has(requirement) || !mayHold(requirement.marker, this.#target, extras)) continue;
        queued.add(requirement);
        queue.push({ requirement, parent: pin.release });
      }
    }
    return all;
  }

  async #pin(releases: Release[]): Promise<void> {
    const release = releases[0] as Release;
    const { name, version } = release;
    if (this.#pins.delete(name)) this.setbacks++;
    // One request a round would make a long way back slow. Only `.metadata` is small enough to fetch on a guess.
    const tried = this.#rejections.get(name)?.length ?? 0;
    for (const older of releases.slice(0, (tried & (tried - 1)) === 0 ? tried : 0)) {
      if (older.files.every(({ metadata }) => metadata)) this.#catalogue.askMetadata(older);
    }
    const { requires, requiresPython } = await this.#catalogue.metadata(release, this.#target);
    if (allowsPython(requiresPython, this.#target)) return void this.#pins.set(name, { release, requires });
    this.#firstFault ??= `${name} ${version} needs Python ${requiresPython}`;
    this.#reject(release, []);
  }

  /** Takes back the latest choice that has a part in a dead end. False if there is none. */
  #goBack(name: string, needs: Need[]): boolean {
    this.#firstFault ??= this.#describe(name, needs);
    const causes = [
      ...needs.flatMap(({ parent }) => parent ?? []),
      ...this.#standing(name).flatMap(({ beside }) => beside),
    ];
    const names = new Set(causes.map((cause) => cause.name));
    const beside = [...this.#pins.values()].flatMap(({ release }) => (names.has(release.name) ? release : []));
    const latest = beside.pop();
    if (latest) this.#reject(latest, beside);
    return latest !== undefined;
  }

  #reject({ name, version }: Release, beside: Release[]): void {
    this.setbacks++;
    this.#pins.delete(name);
    this.#rejections.set(name, [...(this.#rejections.get(name) ?? []), { version, beside }]);
  }

  #standing(name: string): Rejection[] {
    return this.#rejections.get(name)?.filter(({ beside }) => beside.every((other) => this.#isChosen(other))) ?? [];
  }

  #isChosen({ name, version }: Release): boolean {
    return this.#pins.get(name)?.release.version === version;
  }

  #describe(name: string, needs: Need[]): string {
    const asked = needs.map(({ requirement, parent }) => {
      const text = formatRequirement({ ...requirement, markerText: undefined });
      return parent ? `${text} (for ${parent.name} ${parent.version})` : text;
    });
    return describeLack(this.#catalogue, name, asked.slice(0, 5).join(" and "));
  }
}

export function describeLack(catalogue: Catalogue, name: string, asked: string): string {
  const { registries, hashes } = catalogue.install;
  const files = hashes.length > 0 ? "file with one of the locked hashes" : "file";
  if (catalogue.index(name).files.length === 0 && catalogue.install.files.length === 0)
    return `${registries.join(" and ")} gave no ${files} for ${asked}`;
  return `no ${files} fits ${asked}`;
}
