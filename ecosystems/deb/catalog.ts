import type { Download } from "../shared/request.ts";
import { compareVersions } from "./compare-versions.ts";
import { type PackageIndex, READABLE_COMPRESSIONS, readPackageIndex, type Stanza } from "./package-index.ts";
import { isMetBy, parseRelations, type Relation } from "./relation.ts";
import { isSet, stemOf } from "./release.ts";
import { fileUrlOf, type Suite } from "./suite.ts";

/** One version of a package, as a suite offers it. */
export interface Offer {
  stanza: Stanza;
  suite: Suite;
}

/** A kind of offline machine: what it would install depends on nothing else. */
export interface Machine {
  /** See `familyOf`. */
  family: string;
  architecture: string;
  /** The machine's own architecture, if `architecture` is one that it has added. */
  native?: string;
}

interface Shelf {
  suite: Suite;
  family: string;
  index: PackageIndex;
}

const PRIORITIES = ["extra", "optional", "standard", "important", "required"];
/** Among providers of equal priority apt goes by the order of its cache, which differs from machine to machine. */
const MAX_PROVIDERS = 4;

/** The packages of some suites, and which of them apt would take. */
export class Catalog {
  readonly #shelves: Shelf[];
  /** The families that are a whole system. The others add to one, and which is not known. */
  readonly #systems: Set<string>;

  static async of(suites: readonly Suite[]): Promise<Catalog> {
    const shelves: Shelf[] = [];
    for (const suite of suites) {
      for (const stem of new Set([...suite.release.files.keys()].filter(isPackageList).map(stemOf))) {
        const file = READABLE_COMPRESSIONS.map((ending) => suite.member(stem + ending)).find(Boolean);
        if (file) shelves.push({ suite, family: familyOf(suite), index: await readPackageIndex(file) });
      }
    }
    return new Catalog(shelves);
  }

  private constructor(shelves: Shelf[]) {
    this.#shelves = shelves;
    this.#systems = new Set(shelves.filter(({ index }) => index.byName.has("dpkg")).map(({ family }) => family));
  }

  get families(): string[] {
    return [...new Set(this.#shelves.map(({ family }) => family))];
  }

  *offersOf(suiteUrl: string): Generator<Offer> {
    for (const { suite, index } of this.#shelves.filter(({ suite }) => suite.url === suiteUrl)) {
      for (const stanzas of index.byName.values()) for (const stanza of stanzas) yield { stanza, suite };
    }
  }

  /** Every version of a name, in any suite and architecture. */
  named(name: string): Offer[] {
    return this.#shelves.flatMap(({ suite, index }) =>
      (index.byName.get(name) ?? []).map((stanza) => ({ stanza, suite })),
    );
  }

  /** What apt takes from the machine's own family: the newest that fits, or else the likeliest providers. */
  choose(relation: Relation, machine: Machine, suiteUrl?: string): Offer[] {
    const architecture = relation.architecture ?? machine.architecture;
    const offers = (map: keyof PackageIndex): Offer[] =>
      this.#shelves
        .filter(({ family, suite }) => family === machine.family && (suiteUrl ?? suite.url) === suite.url)
        .flatMap(({ suite, index }) => (index[map].get(relation.name) ?? []).map((stanza) => ({ stanza, suite })))
        .filter(({ stanza }) => stanza.architecture === architecture || stanza.architecture === "all");
    const real = offers("byName").filter(({ stanza }) => isMetBy(relation, stanza.version));
    if (real.length > 0) return newest(real);
    const providers = newest(offers("byProvided").filter(({ stanza }) => provides(stanza, relation)));
    const top = providers.reduce((rank, offer) => Math.max(rank, priorityOf(offer)), 0);
    return providers.filter((offer) => priorityOf(offer) === top).slice(0, MAX_PROVIDERS);
  }

  /** The first alternative that can be had. A family that is no system may find it in the others. */
  meet(alternatives: readonly Relation[], machine: Machine): [Offer, Machine][] {
    const families = this.#systems.has(machine.family) ? [] : this.families;
    const met: [Offer, Machine][] = [];
    for (const relation of alternatives) {
      const on = (family: string): [Offer, Machine][] => this.#meetOn(relation, { ...machine, family });
      const own = on(machine.family);
      const chosen = own.length > 0 ? own : families.flatMap(on);
      met.push(...chosen);
      // apt takes an older version only if it is pinned, and else goes on to the next alternative.
      if (chosen.some(([offer, where]) => this.#isNewest(offer, where))) break;
    }
    return met;
  }

  /** Each with the machine as which its own dependencies are met. apt prefers a native package wherever one will do. */
  #meetOn(relation: Relation, machine: Machine): [Offer, Machine][] {
    const { family, native = machine.architecture } = machine;
    const architecture = relation.architecture ?? machine.architecture;
    const home = { family, architecture: native };
    if (architecture === native) return this.choose(relation, home).map((offer) => [offer, home]);
    const servesAll = ({ stanza }: Offer): boolean =>
      stanza.architecture === "all" || stanza["multi-arch"] === (relation.isAny ? "allowed" : "foreign");
    const natives = this.choose(relation, home).filter(servesAll);
    if (natives.length > 0) return natives.map((offer) => [offer, home]);
    const added = { family, architecture, native };
    return this.choose(relation, added).map((offer) => [offer, added]);
  }

  #isNewest({ stanza }: Offer, machine: Machine): boolean {
    return this.choose({ name: stanza.package }, machine).some((other) => other.stanza.version === stanza.version);
  }
}

/** What suites that are used together share: `bookworm`, of `bookworm-updates` and `bookworm-security` too. */
export function familyOf({ url, release }: Suite): string {
  if (!url.includes("/dists/")) return url;
  const name = release.fields.get("codename") || url.slice(url.lastIndexOf("/dists/") + "/dists/".length);
  return name.split(/[-/]/, 1)[0] ?? name;
}

export function downloadOf({ suite, stanza: { filename, sha256 = "", size } }: Offer): Download {
  const integrity = /^[\da-f]{64}$/i.test(sha256) && `sha256-${Buffer.from(sha256, "hex").toString("base64")}`;
  return {
    url: fileUrlOf(suite, filename),
    integrity: integrity || undefined,
    immutable: true,
    size: Number(size) || 0,
  };
}

function isPackageList(path: string): boolean {
  return /(?:^|\/)Packages(?:\.\w+)?$/.test(path) && !path.includes("/debian-installer/");
}

/** One of each name for each publisher, since a machine need not have a vendor's source. Backports come last. */
function newest(offers: Offer[]): Offer[] {
  const automatic = offers.filter(({ suite }) => !isSet(suite.release, "notautomatic"));
  const best = new Map<string, Offer>();
  for (const offer of automatic.length > 0 ? automatic : offers) {
    const id = `${offer.stanza.package} ${offer.suite.release.fields.get("origin")}`;
    const rival = best.get(id);
    if (!rival || compareVersions(offer.stanza.version, rival.stanza.version) > 0) best.set(id, offer);
  }
  return [...best.values()];
}

function provides(stanza: Stanza, relation: Relation): boolean {
  const provided = parseRelations(stanza.provides).flat();
  return provided.some(({ name, version }) => name === relation.name && isMetBy(relation, version));
}

function priorityOf({ stanza }: Offer): number {
  return Math.max(0, PRIORITIES.indexOf(stanza.priority ?? "optional"));
}
