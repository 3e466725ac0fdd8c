import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { reader } from "../../../ecosystems/go/project.ts";
import { afterTest } from "../../support/cleanup.ts";
import { needs } from "../../support/programs.ts";
import { syncedTree } from "../../support/synced-tree.ts";
import { tempDir } from "../../support/temp.ts";
import { goProject, runOnline } from "../../support/trips/go.ts";
import { startGoProxy } from "../../support/trips/go-proxy.ts";

/** A module proxy, and a tree that knows about its checksum database. */
export async function setUp(layout = {}) {
  const proxy = await startGoProxy(layout);
  afterTest(proxy.close);
  const synced = syncedTree();
  const spec = (name: string, version?: string) => ({ kind: "go", name, version, registry: proxy.base });
  const problemsOf = async (...listed) => (await synced.sync({ listed })).problems;
  if (!("databaseName" in layout)) await problemsOf({ download: { url: `${proxy.database}supported` } });

  return {
    proxy,
    synced,
    spec,
    problemsOf,
    async syncGoSum(text: string) {
      const project = { options: DEFAULT_PACKAGE_OPTIONS, folder: tempDir(), warn() {} };
      const located = await reader.readLock("go.sum", text, project);
      return problemsOf(...located.map(({ spec }) => ({ ...spec, registry: proxy.base })));
    },
    /**
     * Runs the real go against the origin, with an empty cache. Returns the files that it got and the tree does not
     * have.
     */
    async missingFor(imported: string, ...commands: string[]) {
      needs("go");
      const before = proxy.requests.length;
      const lines = commands.map((line) => line.split(" "));
      await runOnline(proxy, goProject(proxy, tempDir(), imported), lines);
      const got = proxy.requests.splice(before).filter((path) => proxy.files.get(decodeURIComponent(path)));
      if (got.length === 0) throw new Error("go got nothing from the proxy");
      return got.filter((path) => !synced.stored(proxy.url + path));
    },
  };
}
