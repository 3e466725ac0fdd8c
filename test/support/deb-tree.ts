import { afterTest } from "./cleanup.ts";
import { syncedTree } from "./synced-tree.ts";
import { startDebRepository } from "./trips/deb-repository.ts";

/** An apt repository, and a tree that syncs in this thread. */
export async function debTree(options: Parameters<typeof syncedTree>[0] = {}) {
  const repository = await startDebRepository();
  afterTest(repository.close);
  const synced = syncedTree(options);
  return {
    ...synced,
    repository,
    /** The stored packages' file names, with no `_1.0` and no `_amd64.deb`. */
    debs: () =>
      synced
        .paths()
        .filter((path) => path.endsWith(".deb"))
        .map((path) => decodeURIComponent(path).replace(/.*\/|_1\.0(?=_)|(?:_amd64)?\.deb$/g, ""))
        .sort(),
  };
}
