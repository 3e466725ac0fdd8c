import { formatCount, formatSize } from "../../core/units.ts";
import { keyOf } from "../../vault/layout.ts";
import type { Source } from "../../vault/record.ts";
import type { Tree } from "../../vault/tree.ts";
import { IndexSetError } from "../shared/index-set.ts";
import type { PackageOptions } from "../shared/options.ts";
import type { Download } from "../shared/request.ts";
import { StoredFile } from "../shared/stored-file.ts";
import { AptCache, downloadOf, type Machine, type PackageVersion } from "./apt-cache.ts";
import { type Closure, closureOf, machinesFor } from "./closure.ts";
import { architecturesOf } from "./release.ts";
import { type Suite, storedSuites } from "./suite.ts";

export interface Update extends Download {
  /** `list` if only listed packages need it, so that `prune` can remove it once it is superseded. */
  source: Source;
}

/** A stored package, under the name that a client installs it by. */
interface Install {
  name: string;
  machine: Machine;
  isListed: boolean;
}

/**
 * The missing files that are needed so that every install which works now still works with `next`. A signed index
 * cannot withhold a version, and a new suite of updates changes what apt chooses from the other suites.
 */
export async function findUpdates(next: Suite, tree: Tree, options: PackageOptions): Promise<Update[]> {
  const suites = storedSuites(tree);
  const stored = storedPackages(tree);
  if (stored.size === 0 || suites.length === 0) return [];
  const before = await AptCache.of(suites);
  const after = await AptCache.of([...suites.filter(({ url }) => url !== next.url), next]);
  const isStored = ({ url }: Download): boolean => StoredFile.find(tree, new URL(url)) !== undefined;
  const architectures = architecturesOf(options.platforms);
  const installs: Install[] = [];
  for (const suite of suites) {
    for (const pkg of before.packagesIn(suite.url)) {
      const sources = stored.get(keyOf("url", new URL(downloadOf(pkg).url)));
      if (!sources) continue;
      const isListed = sources.every((source) => source === "list");
      for (const machine of machinesFor(pkg, architectures))
        installs.push({ name: pkg.stanza.package, machine, isListed });
    }
  }
  const [old, fresh] = [closureIn(before, installs), closureIn(after, installs)];
  // A dependency that was already unmet must not block the suite for ever. Its version changes along with the package
  // that needs it, so versions are left out of the comparison.
  const withoutVersions = (dependency: string): string => dependency.replace(/ \([^)]*\)/g, "");
  const known = new Set(old.unmet.map(withoutVersions));
  const broken = fresh.unmet.find((dependency) => !known.has(withoutVersions(dependency)));
  // Worth a retry: the suite that satisfies it may be switching right now.
  if (broken) throw new IndexSetError(`with the new indexes, ${broken}, which no stored suite has`, {});
  const earlier = new Set(old.downloads.map(({ url }) => url));
  const downloads = fresh.downloads.filter((download) => !earlier.has(download.url) && !isStored(download));
  const bytes = downloads.reduce((sum, { size = 0 }) => sum + size, 0);
  if (downloads.length > options.maxFiles || bytes > options.maxBytes) {
    const amount = `${formatCount(downloads.length, "file")} of ${formatSize(bytes)}`;
    throw new IndexSetError(
      `updating the stored packages takes ${amount}, which exceeds expand.max_files or expand.max_bytes`,
    );
  }
  const missed = installs.filter(({ isListed }) => !isListed);
  const ofMisses = new Set(closureIn(after, missed).downloads.map(({ url }) => url));
  return downloads.map((download) => ({ ...download, source: ofMisses.has(download.url) ? "dependency" : "list" }));
}

/** The sources of each stored .deb, by its key. */
function storedPackages(tree: Tree): Map<string, Source[]> {
  const stored = new Map<string, Source[]>();
  for (const { key, kind, sources } of tree.records.all('.deb"')) if (kind !== "absent") stored.set(key, sources);
  return stored;
}

function closureIn(cache: AptCache, installs: readonly Install[]): Closure {
  const roots = installs.flatMap(({ name, machine }) =>
    cache.choose({ name }, machine).map((pkg): [PackageVersion, Machine] => [pkg, machine]),
  );
  return closureOf(cache, roots);
}
