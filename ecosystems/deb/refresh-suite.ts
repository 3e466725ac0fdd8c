import { formatCount } from "../../core/units.ts";
import { percentDecode } from "../../core/url.ts";
import type { Body } from "../../vault/record.ts";
import { ANY_TYPE, acceptsOf, storedAccepts } from "../../vault/representation.ts";
import { isStaged } from "../../vault/state.ts";
import { type DraftContent, type IndexSetContext, IndexSetError, type RefreshedSet } from "../shared/index-set.ts";
import { defaultIndexStems, fetchIndexes, type IndexSelection } from "./fetch-indexes.ts";
import { fetchRelease } from "./fetch-release.ts";
import { findUpdates } from "./find-updates.ts";
import { architecturesOf, hashPathsOf, isEnabled, type Release, stemOf } from "./release.ts";
import { folderOf, type Suite, storedSuite } from "./suite.ts";

interface Refresh extends Omit<IndexSetContext, "requested"> {
  folder: string;
  /** The Release file that the tree has, and the origin's. */
  old: Release | undefined;
  release: Release;
  /** Keyed by path, relative to the folder. */
  requested: Map<string, IndexSetContext["requested"][number]>;
}

/** Keyed by path, relative to the folder. Undefined where the origin has no such file. */
type Bodies = Map<string, Body | undefined>;

const DIFF_INDEX = /\.diff\/Index$/;

/** Fetches a suite's Release file and indexes, with the updates of the stored packages. */
export async function refreshSuite(context: IndexSetContext): Promise<RefreshedSet | undefined> {
  const { tree, files, options } = context;
  const folder = folderOf(context.url);
  const pathOf = (url: string): string => percentDecode(url.slice(folder.length)).toString();
  const requested = new Map(context.requested.map((request) => [pathOf(request.url), request]));
  const old = storedSuite(tree, folder)?.release;
  const releaseFiles = await fetchRelease(folder, files, new Set(requested.keys()));
  if (!releaseFiles) return undefined;

  const refresh: Refresh = { ...context, folder, old, release: releaseFiles.release, requested };
  const indexes = await fetchIndexes(folder, releaseFiles.release, selectIndexes(refresh), files);
  const found = new Set([...indexes].flatMap(([path, body]) => (body ? stemOf(path) : [])));
  const lost = [...indexes.keys()].find((path) => !found.has(stemOf(path)) && files.peek(folder + path));
  if (lost) throw new IndexSetError(`the origin does not have ${lost}, which its Release file lists`, {});
  const bodies = new Map([...indexes, ...releaseFiles.bodies]);
  const isChanged = [...bodies.values()].some((body) => body && isStaged(body.path));
  const updates = isChanged && options.resolvesMisses ? await downloadUpdates(refresh, indexes) : 0;
  const names = putRecords(refresh, bodies);
  return {
    contains(url) {
      const path = pathOf(url);
      // After an update, nobody asks for a hash that no Release file has any more.
      return names.has(path) || /(?:^|\/)by-hash\//.test(path) || old?.files.has(path) === true;
    },
    detail: updates > 0 ? `with ${formatCount(updates, "package")} to update the stored ones` : undefined,
  };
}

function selectIndexes({ folder, options, old, release, requested, files, isFull }: Refresh): IndexSelection {
  const isNeeded = (name: string): boolean => requested.has(name) || files.record(folder + name)?.kind === "body";
  const needed = [release, old].flatMap((version) =>
    [...(version?.files.keys() ?? [])].filter(
      (path) => version && [path, ...hashPathsOf(version, path)].some(isNeeded),
    ),
  );
  const paths = needed.filter((path) => !DIFF_INDEX.test(path) || requested.get(path)?.trusted);
  // A miss or an earlier Release file may name a compression that this one does not have.
  const others = [...paths, ...requested.keys()].filter((path) => !release.files.has(path)).map(stemOf);
  const defaults = isFull ? defaultIndexStems(release, architecturesOf(options.platforms)) : [];
  const stored = isFull ? paths.filter((path) => files.peek(folder + path)).map(stemOf) : [];
  return { paths: new Set(paths), stems: new Set([...defaults, ...others, ...stored]) };
}

/** Returns the number of updates. */
async function downloadUpdates(refresh: Refresh, indexes: Bodies): Promise<number> {
  const { folder, release, files, packages, tree, options } = refresh;
  const indexFile: Suite["indexFile"] = (path) => {
    const body = indexes.get(path);
    return body && { url: folder + path, file: files.fileOf(body), sha256: body.sha256 };
  };
  const updates = await findUpdates({ url: folder, release, indexFile }, tree, options);
  for (const { url, integrity, source } of updates) {
    const body = await packages.download(url, { integrity });
    if (!body) {
      throw new IndexSetError(`the origin does not have ${url}, which a stored package needs with the new indexes`, {});
    }
    packages.put(url, { kind: "body", bodies: [body] }, [source]);
  }
  return updates.length;
}

/** Returns the paths that now have a record. */
function putRecords({ folder, old, release, requested, files }: Refresh, bodies: Bodies): Set<string> {
  const names = new Set<string>();
  const put = (name: string, content: DraftContent): void => {
    if (!names.has(name)) files.put(folder + name, content);
    names.add(name);
  };
  const aliasesOf = (path: string): string[] =>
    hashPathsOf(release, path).filter((name) => isEnabled(release, "acquire-by-hash") || requested.has(name));
  for (const [path, body] of bodies) {
    if (!body) continue;
    // apt accepts `text/*`, and origins send any type. An `Accept` header that is not recorded here would be a miss.
    const accepts = storedAccepts([ANY_TYPE, "text/*", ...acceptsOf(body), ...acceptsOf(requested.get(path) ?? {})]);
    put(path, { kind: "body", bodies: [{ ...body, accepts }] });
    // Stored as a redirect, so that the bytes are transferred only once.
    for (const name of aliasesOf(path)) put(name, { kind: "redirect", status: 302, location: folder + path });
  }
  // Without the index of patches, apt downloads the full file, which is stored anyway.
  const stems = new Set([...bodies.keys()].map(stemOf));
  const diffs = [...release.files.keys()].filter(
    (path) => DIFF_INDEX.test(path) && stems.has(path.replace(DIFF_INDEX, "")),
  );
  for (const path of [...bodies.keys(), ...diffs].filter((path) => !bodies.get(path))) {
    for (const name of [path, ...aliasesOf(path)]) put(name, { kind: "absent", status: 404 });
  }
  for (const path of old?.files.keys() ?? []) {
    for (const name of old ? [path, ...hashPathsOf(old, path)] : []) if (!names.has(name)) files.remove(folder + name);
  }
  return names;
}
