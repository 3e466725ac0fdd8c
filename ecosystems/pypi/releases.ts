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
import { isCompatible, type Target } from "./target.ts";

/** A version, with the files that one target would use. */
export interface Release {
  name: string;
  /** For a direct requirement, its URL. */
  version: string;
  /**
   * Every compatible wheel, since the choice among them depends on the client's C library. Without one, the source
   * archives.
   */
  files: PackageFile[];
}

interface IndexCache {
  /** Newest first. */
  versions: Release[];
  results: Map<string, Release[]>;
}

/** Cached, since many specs make the same query of an index, and repeat it in each round. */
const caches = new WeakMap<SimpleIndex, IndexCache>();

/** Newest first, each with all its files. */
export function versionsOf(index: SimpleIndex): Release[] {
  return cacheOf(index).versions;
}

/** The matching releases, best first. */
export function releasesFor(index: SimpleIndex, clauses: Clause[], target: Target, prereleases: boolean): Release[] {
  const { versions, results } = cacheOf(index);
  const query = `${target.label} ${prereleases} ${formatSpecifier(clauses)}`;
  const known = results.get(query);
  if (known) return known;
  const allowsYanked = isPinned(clauses);
  const matching = versions.flatMap((release) => {
    if (!satisfies(release.version, clauses)) return [];
    const current = release.files.filter(({ isYanked }) => !isYanked);
    const [files] = [current, allowsYanked ? release.files : []]
      .map((candidates) => filesFor(candidates, target))
      .filter(({ length }) => length > 0);
    return files ? { ...release, files } : [];
  });
  const finals = matching.filter(({ version }) => !parseVersion(version)?.is_prerelease);
  const releases = prereleases || finals.length === 0 || namesPrerelease(clauses) ? matching : finals;
  results.set(query, releases);
  return releases;
}

/** Of the files of one version, those that the target may install from. */
export function filesFor<File extends Pick<PackageFile, "tags" | "requiresPython">>(
  files: File[],
  target: Target,
): File[] {
  const usable = files.filter(({ tags }) => !tags || isCompatible(tags, target));
  const allowed = usable.filter(({ requiresPython }) => allowsPython(requiresPython, target));
  const wheels = allowed.filter(({ tags }) => tags);
  return wheels.length > 0 ? wheels : allowed;
}

/** Like pip, it ignores a `Requires-Python` that it cannot parse. */
export function allowsPython(requiresPython: string | undefined, { fullVersions }: Target): boolean {
  return satisfies(fullVersions[1], parseSpecifier(requiresPython ?? "") ?? []);
}

function cacheOf(index: SimpleIndex): IndexCache {
  const known = caches.get(index);
  if (known) return known;
  const versions: Release[] = [];
  for (const file of index.files.toSorted((a, b) => compare(b.version, a.version))) {
    const last = versions.at(-1);
    if (last && compare(last.version, file.version) === 0) last.files.push(file);
    else versions.push({ name: index.project, version: file.version, files: [file] });
  }
  const cache = { versions, results: new Map() };
  caches.set(index, cache);
  return cache;
}

function compare(a: string, b: string): number {
  return a === b ? 0 : compareVersions(a, b);
}
