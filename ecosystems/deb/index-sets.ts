// A suite is an index set, whose main file is its InRelease. The planner loads this, so it reads no package index.
import type { Tree } from "../../vault/tree.ts";
import type { IndexSets } from "../shared/index-set.ts";
import { folderOf, mainFileOf, storedSuite, suiteNamedBy } from "./suite.ts";

export const indexSets: IndexSets = {
  setsOf,
  namedBy: ({ registry }) => registry && mainFileOf(registry),
  isStored: (url, tree) => storedSuite(tree, folderOf(url)) !== undefined,
  // A release goes before its update suites, which depend on it and have longer names.
  compare: (a, b) => nameLength(a) - nameLength(b),
  refresh: async (context) => (await import("./refresh-suite.ts")).refreshSuite(context),
};

function setsOf(urls: readonly string[], tree: Tree): (string | undefined)[] {
  // Any site may have a page named Release. apt asks for InRelease first.
  const candidates = urls.filter((url) => url.includes("/dists/") || !url.endsWith("/Release"));
  const isSuite = new Map(candidates.flatMap((url) => suiteNamedBy(url) ?? []).map((folder) => [folder, true]));
  return urls.map((url) => {
    const found = foldersAbove(url).find((folder) => {
      if (!isSuite.has(folder)) isSuite.set(folder, storedSuite(tree, folder) !== undefined);
      return isSuite.get(folder);
    });
    return found && mainFileOf(found);
  });
}

/** The nearest first. */
function foldersAbove(url: string): string[] {
  const names = url.split("/").slice(0, -1);
  return names.slice(2).map((_, up) => `${names.slice(0, names.length - up).join("/")}/`);
}

function nameLength(url: string): number {
  return new URL(".", url).pathname.split("/dists/").at(-1)?.length ?? 0;
}
