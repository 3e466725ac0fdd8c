import type { Download } from "../shared/request.ts";
import { type Catalog, downloadOf, familyOf, type Machine, type Offer } from "./catalog.ts";
import { describeRelation, parseRelations } from "./relation.ts";

export interface Closure {
  /** Each package once, and its file. */
  offers: Offer[];
  downloads: Download[];
  /** A sentence for each dependency that no suite meets. */
  lacking: string[];
}

const ADDED_TO = new Map([
  ["i386", "amd64"],
  ["armhf", "arm64"],
]);

/**
 * All that apt installs with these packages on a machine that has nothing yet. That includes what they recommend:
 * apt does without a recommendation that no index lists, but fails on one whose file it cannot get.
 */
export function closureOf(catalog: Catalog, roots: Iterable<[Offer, Machine]>): Closure {
  const offers = new Map<string, Offer>();
  const lacking = new Set<string>();
  const seen = new Set<string>();
  const required = [...roots];
  const recommended: [Offer, Machine][] = [];
  // What is required goes first, so that nothing in the second queue can be.
  for (const queue of [required, recommended]) {
    for (const [offer, machine] of queue) {
      const download = downloadOf(offer);
      const id = `${download.url} ${machine.family} ${machine.architecture} ${machine.native}`;
      if (seen.has(id)) continue;
      seen.add(id);
      offers.set(download.url, offer);
      const { stanza } = offer;
      for (const group of parseRelations(`${stanza["pre-depends"] ?? ""},${stanza.depends ?? ""}`)) {
        const chosen = catalog.meet(group, machine);
        queue.push(...chosen);
        if (chosen.length > 0 || queue === recommended) continue;
        lacking.add(`${stanza.package} needs ${group.map(describeRelation).join(" | ")}`);
      }
      for (const group of parseRelations(stanza.recommends)) recommended.push(...catalog.meet(group, machine));
    }
  }
  return { offers: [...offers.values()], downloads: Array.from(offers.values(), downloadOf), lacking: [...lacking] };
}

/** The machines on which a package may be installed. */
export function machinesFor({ stanza, suite }: Offer, architectures: readonly string[]): Machine[] {
  const own = stanza.architecture === "all" ? architectures : [stanza.architecture];
  return own.flatMap((architecture) => machinesRunning(familyOf(suite), architecture, architectures));
}

/** A 32-bit package may be for a machine of its own, or for a 64-bit one among `architectures`. */
export function machinesRunning(family: string, architecture: string, architectures: readonly string[]): Machine[] {
  const native = ADDED_TO.get(architecture);
  if (!native || !architectures.includes(native)) return [{ family, architecture }];
  const mixed = { family, architecture, native };
  return architectures.includes(architecture) ? [{ family, architecture }, mixed] : [mixed];
}
