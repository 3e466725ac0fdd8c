// Which versions of a project pip would try on a target, in its order.
import type { PackageFile, SimpleIndex } from "./simple-index.ts";
import {
  type Clause,
  compareVersions,
  formatSpecifier,
  isPinned,
  namesPrerelease,
  parseSpecifier,
  parseVersion,
  satisfies,
} from "./specifier.ts";
import { fits, type Target } from "./target.ts";

/** A version as one target gets it. */
export interface Release {
  name: string;
  /** For a direct requirement, its URL. */
  version: string;
  /** Every wheel that fits, since the choice among them depends on the client's C library; else the source archives. */
  files: PackageFile[];
}

interface Lookup {
  /** Newest first. */
  versions: Release[];
  answers: Map<string, Release[]>;
}

/** Many wants ask one index the same, and ask again in each round. */
const lookups = new WeakMap<SimpleIndex, Lookup>();

/** Newest first, each with all its files. */
export function versionsOf(index: SimpleIndex): Release[] {
  return lookupOf(index).versions;
}

/** The best first. */
export function releasesFor(index: SimpleIndex, clauses: Clause[], target: Target, prereleases: boolean): Release[] {
  const { versions, answers } = lookupOf(index);
  const question = `${target.label} ${prereleases} ${formatSpecifier(clauses)}`;
  const known = answers.get(question);
  if (known) return known;
  const takesYanked = isPinned(clauses);
  const matching = versions.flatMap((release) => {
    if (!satisfies(release.version, clauses)) return [];
    const current = release.files.filter(({ isYanked }) => !isYanked);
    const [files] = [current, takesYanked ? release.files : []]
      .map((offered) => filesFor(offered, target))
      .filter(({ length }) => length > 0);
    return files ? { ...release, files } : [];
  });
  const finals = matching.filter(({ version }) => !parseVersion(version)?.is_prerelease);
  const releases = prereleases || finals.length === 0 || namesPrerelease(clauses) ? matching : finals;
  answers.set(question, releases);
  return releases;
}

/** Of the files of one version, those that the target may install from. */
export function filesFor<File extends Pick<PackageFile, "tags" | "requiresPython">>(
  files: File[],
  target: Target,
): File[] {
  const usable = files.filter(({ tags }) => !tags || fits(tags, target));
  const allowed = usable.filter(({ requiresPython }) => allowsPython(requiresPython, target));
  const wheels = allowed.filter(({ tags }) => tags);
  return wheels.length > 0 ? wheels : allowed;
}

/** Like pip, it disregards a `Requires-Python` that it cannot read. */
export function allowsPython(requiresPython: string | undefined, { fullVersions }: Target): boolean {
  return satisfies(fullVersions[1], parseSpecifier(requiresPython ?? "") ?? []);
}

function lookupOf(index: SimpleIndex): Lookup {
  const known = lookups.get(index);
  if (known) return known;
  const versions: Release[] = [];
  for (const file of index.files.toSorted((a, b) => order(b.version, a.version))) {
    const last = versions.at(-1);
    if (last && order(last.version, file.version) === 0) last.files.push(file);
    else versions.push({ name: index.project, version: file.version, files: [file] });
  }
  const lookup = { versions, answers: new Map() };
  lookups.set(index, lookup);
  return lookup;
}

function order(a: string, b: string): number {
  return a === b ? 0 : compareVersions(a, b);
}
