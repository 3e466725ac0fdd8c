import { integrityFromHex } from "../shared/integrity.ts";
import type { Download } from "../shared/request.ts";
import { compareVersions } from "./compare-versions.ts";
import { type PackageIndex, READABLE_COMPRESSIONS, readPackageIndex, type Stanza } from "./package-index.ts";
import { isSatisfiedBy, parseRelations, type Relation } from "./relation.ts";
import { isEnabled, stemOf } from "./release.ts";
import { fileUrlOf, type Suite } from "./suite.ts";

/** One version of a package, as a suite lists it. */
export interface PackageVersion {
  stanza: Stanza;
  suite: Suite;
}

/** A kind of offline machine. These fields alone decide what apt would install on it. */
export interface Machine {
  /** See `familyOf`. */
  family: string;
  architecture: string;
  /** The machine's own architecture, if `architecture` is one that it has added. */
  native?: string;
}

interface SuiteIndex {
  suite: Suite;
  family: string;
  index: PackageIndex;
}

const PRIORITIES = ["extra", "optional", "standard", "important", "required"];
/**
 * Among providers of equal priority, apt goes by the order of its cache. That differs between machines, so several are
 * downloaded.
 */
const MAX_PROVIDERS = 4;

/** The packages of some suites, and which of them apt would choose. */
export class AptCache {
  readonly #indexes: SuiteIndex[];
  /**
   * The families that are a full operating system. Each of the others adds to one of these, but we cannot tell which.
   */
  readonly #systems: Set<string>;

  static async of(suites: readonly Suite[]): Promise<AptCache> {
    const indexes: SuiteIndex[] = [];
    for (const suite of suites) {
      for (const stem of new Set([...suite.release.files.keys()].filter(isPackageList).map(stemOf))) {
        const file = READABLE_COMPRESSIONS.map((ending) => suite.indexFile(stem + ending)).find(Boolean);
        if (file) indexes.push({ suite, family: familyOf(suite), index: await readPackageIndex(file) });
      }
    }
    return new AptCache(indexes);
  }

  private constructor(indexes: SuiteIndex[]) {
    this.#indexes = indexes;
    this.#systems = new Set(indexes.filter(({ index }) => index.byName.has("dpkg")).map(({ family }) => family));
  }

  get families(): string[] {
    return [...new Set(this.#indexes.map(({ family }) => family))];
  }

  *packagesIn(suiteUrl: string): Generator<PackageVersion> {
    for (const { suite, index } of this.#indexes.filter(({ suite }) => suite.url === suiteUrl)) {
      for (const stanzas of index.byName.values()) for (const stanza of stanzas) yield { stanza, suite };
    }
  }

  /** Every version of a name, in any suite and architecture. */
  versionsOf(name: string): PackageVersion[] {
    return this.#indexes.flatMap(({ suite, index }) =>
      (index.byName.get(name) ?? []).map((stanza) => ({ stanza, suite })),
    );
  }

  /** What apt chooses from the machine's own family: the newest matching version, or else the likeliest providers. */
  choose(relation: Relation, machine: Machine, suiteUrl?: string): PackageVersion[] {
    const architecture = relation.architecture ?? machine.architecture;
    const packages = (map: keyof PackageIndex): PackageVersion[] =>
      this.#indexes
        .filter(({ family, suite }) => family === machine.family && (suiteUrl ?? suite.url) === suite.url)
        .flatMap(({ suite, index }) => (index[map].get(relation.name) ?? []).map((stanza) => ({ stanza, suite })))
        .filter(({ stanza }) => stanza.architecture === architecture || stanza.architecture === "all");
    const real = packages("byName").filter(({ stanza }) => isSatisfiedBy(relation, stanza.version));
    if (real.length > 0) return newest(real);
    const providers = newest(packages("byProvided").filter(({ stanza }) => provides(stanza, relation)));
    const top = providers.reduce((rank, pkg) => Math.max(rank, priorityOf(pkg)), 0);
    return providers.filter((pkg) => priorityOf(pkg) === top).slice(0, MAX_PROVIDERS);
  }

  /** The first available alternative. A family that is not an operating system may find it in the other families. */
  satisfy(alternatives: readonly Relation[], machine: Machine): [PackageVersion, Machine][] {
    const families = this.#systems.has(machine.family) ? [] : this.families;
    const found: [PackageVersion, Machine][] = [];
    for (const relation of alternatives) {
      const on = (family: string): [PackageVersion, Machine][] => this.#satisfyOn(relation, { ...machine, family });
      const own = on(machine.family);
      const chosen = own.length > 0 ? own : families.flatMap(on);
      found.push(...chosen);
      // apt installs an older version only if it is pinned. Otherwise it tries the next alternative.
      if (chosen.some(([pkg, where]) => this.#isNewest(pkg, where))) break;
    }
    return found;
  }

  /**
   * Pairs each package with the machine to resolve its own dependencies for. apt prefers a native package wherever one
   * is enough.
   */
  #satisfyOn(relation: Relation, machine: Machine): [PackageVersion, Machine][] {
    const { family, native = machine.architecture } = machine;
    const architecture = relation.architecture ?? machine.architecture;
    const nativeMachine = { family, architecture: native };
    if (architecture === native) return this.choose(relation, nativeMachine).map((pkg) => [pkg, nativeMachine]);
    const servesAll = ({ stanza }: PackageVersion): boolean =>
      stanza.architecture === "all" || stanza["multi-arch"] === (relation.isAny ? "allowed" : "foreign");
    const natives = this.choose(relation, nativeMachine).filter(servesAll);
    if (natives.length > 0) return natives.map((pkg) => [pkg, nativeMachine]);
    const foreignMachine = { family, architecture, native };
    return this.choose(relation, foreignMachine).map((pkg) => [pkg, foreignMachine]);
  }

  #isNewest({ stanza }: PackageVersion, machine: Machine): boolean {
    return this.choose({ name: stanza.package }, machine).some((other) => other.stanza.version === stanza.version);
  }
}

/** A family is the suites that are used together: `bookworm` also covers `bookworm-updates` and `bookworm-security`. */
export function familyOf({ url, release }: Suite): string {
  if (!url.includes("/dists/")) return url;
  const name = release.fields.get("codename") || url.slice(url.lastIndexOf("/dists/") + "/dists/".length);
  return name.split(/[-/]/, 1)[0] ?? name;
}

export function downloadOf({ suite, stanza: { filename, sha256 = "", size } }: PackageVersion): Download {
  const integrity = /^[\da-f]{64}$/i.test(sha256) && integrityFromHex("sha256", sha256);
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

/**
 * The newest version of each package from each publisher, since a machine may not have a vendor's source. Backports
 * count only if nothing else matches.
 */
function newest(packages: PackageVersion[]): PackageVersion[] {
  const automatic = packages.filter(({ suite }) => !isEnabled(suite.release, "notautomatic"));
  const best = new Map<string, PackageVersion>();
  for (const pkg of automatic.length > 0 ? automatic : packages) {
    const id = `${pkg.stanza.package} ${pkg.suite.release.fields.get("origin")}`;
    const other = best.get(id);
    if (!other || compareVersions(pkg.stanza.version, other.stanza.version) > 0) best.set(id, pkg);
  }
  return [...best.values()];
}

function provides(stanza: Stanza, relation: Relation): boolean {
  const provided = parseRelations(stanza.provides).flat();
  return provided.some(({ name, version }) => name === relation.name && isSatisfiedBy(relation, version));
}

function priorityOf({ stanza }: PackageVersion): number {
  return Math.max(0, PRIORITIES.indexOf(stanza.priority ?? "optional"));
}
