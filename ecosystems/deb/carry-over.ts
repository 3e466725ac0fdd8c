import { formatCount, formatSize } from "../../core/units.ts";
import { keyOf } from "../../vault/layout.ts";
import type { Source } from "../../vault/record.ts";
import type { Tree } from "../../vault/tree.ts";
import { IndexSetError } from "../shared/index-set.ts";
import type { PackageOptions } from "../shared/options.ts";
import type { Download } from "../shared/request.ts";
import { StoredFile } from "../shared/stored-file.ts";
import { Catalog, downloadOf, type Machine, type Offer } from "./catalog.ts";
import { type Closure, closureOf, machinesFor } from "./closure.ts";
import { architecturesOf } from "./release.ts";
import { heldSuites, type Suite } from "./suite.ts";

export interface Update extends Download {
  /** `list` if only the lists' packages lead to it, so that `prune` can remove it once it is superseded. */
  source: Source;
}

/** A held package, by the name with which a client asks for it. */
interface Install {
  name: string;
  machine: Machine;
  isListed: boolean;
}

/**
 * The files that the tree lacks for every install that works now to work with `next` too. A signed index cannot hide
 * a version, and a new suite of updates changes what apt takes from the others.
 */
export async function carryOver(next: Suite, tree: Tree, options: PackageOptions): Promise<Update[]> {
  const suites = heldSuites(tree);
  const held = heldPackages(tree);
  if (held.size === 0 || suites.length === 0) return [];
  const before = await Catalog.of(suites);
  const after = await Catalog.of([...suites.filter(({ url }) => url !== next.url), next]);
  const isHeld = ({ url }: Download): boolean => StoredFile.find(tree, new URL(url)) !== undefined;
  const architectures = architecturesOf(options.platforms);
  const installs: Install[] = [];
  for (const suite of suites) {
    for (const offer of before.offersOf(suite.url)) {
      const sources = held.get(keyOf("url", new URL(downloadOf(offer).url)));
      if (!sources) continue;
      const isListed = sources.every((source) => source === "list");
      for (const machine of machinesFor(offer, architectures))
        installs.push({ name: offer.stanza.package, machine, isListed });
    }
  }
  const [old, fresh] = [closureIn(before, installs), closureIn(after, installs)];
  // What was wanting before must not hold the suite back for ever. Such a lack moves on with its package's version.
  const withoutVersions = (lack: string): string => lack.replace(/ \([^)]*\)/g, "");
  const known = new Set(old.lacking.map(withoutVersions));
  const broken = fresh.lacking.find((lack) => !known.has(withoutVersions(lack)));
  // The suite that meets it may be switching at this moment.
  if (broken) throw new IndexSetError(`with the new indexes ${broken}, which no held suite has`, {});
  const earlier = new Set(old.downloads.map(({ url }) => url));
  const downloads = fresh.downloads.filter((download) => !earlier.has(download.url) && !isHeld(download));
  const bytes = downloads.reduce((sum, { size = 0 }) => sum + size, 0);
  if (downloads.length > options.maxFiles || bytes > options.maxBytes) {
    const amount = `${formatCount(downloads.length, "file")} of ${formatSize(bytes)}`;
    throw new IndexSetError(`the held packages' updates, ${amount}, are over expand.max_files or expand.max_bytes`);
  }
  const missed = installs.filter(({ isListed }) => !isListed);
  const ofMisses = new Set(closureIn(after, missed).downloads.map(({ url }) => url));
  return downloads.map((download) => ({ ...download, source: ofMisses.has(download.url) ? "dependency" : "list" }));
}

/** The sources of each, by key. */
function heldPackages(tree: Tree): Map<string, Source[]> {
  const held = new Map<string, Source[]>();
  for (const { key, kind, sources } of tree.records.all('.deb"')) if (kind !== "absent") held.set(key, sources);
  return held;
}

function closureIn(catalog: Catalog, installs: readonly Install[]): Closure {
  const roots = installs.flatMap(({ name, machine }) =>
    catalog.choose({ name }, machine).map((offer): [Offer, Machine] => [offer, machine]),
  );
  return closureOf(catalog, roots);
}
