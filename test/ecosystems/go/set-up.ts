import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { reader } from "../../../ecosystems/go/project.ts";
import { afterTest } from "../../support/cleanup.ts";
import { expandingVault } from "../../support/expand.ts";
import { needs } from "../../support/programs.ts";
import { tempDir } from "../../support/temp.ts";
import { goProject, runOnline } from "../../support/trips/go.ts";
import { startGoProxy } from "../../support/trips/go-proxy.ts";

/** A proxy, and a vault that knows of its checksum database. */
export async function setUp(place = {}) {
  const proxy = await startGoProxy(place);
  afterTest(proxy.close);
  const vault = expandingVault();
  const spec = (name: string, version?: string) => ({ kind: "go", name, version, registry: proxy.base });
  const troublesOf = async (...listed) => (await vault.sync({ listed })).troubles;
  if (!("databaseName" in place)) await troublesOf({ download: { url: `${proxy.database}supported` } });

  return {
    proxy,
    vault,
    spec,
    troublesOf,
    async syncGoSum(text: string) {
      const project = { options: DEFAULT_PACKAGE_OPTIONS, folder: tempDir(), warn() {} };
      const located = await reader.readLock("go.sum", text, project);
      return troublesOf(...located.map(({ spec }) => ({ ...spec, registry: proxy.base })));
    },
    /** Runs real go against the origin, with an empty cache. Returns what it got there that the tree lacks. */
    async lackedBy(imported: string, ...commands: string[]) {
      needs("go");
      const before = proxy.requests.length;
      const lines = commands.map((line) => line.split(" "));
      await runOnline(proxy, goProject(proxy, tempDir(), imported), lines);
      const got = proxy.requests.splice(before).filter((path) => proxy.files.get(decodeURIComponent(path)));
      if (got.length === 0) throw new Error("go got nothing from the proxy");
      return got.filter((path) => !vault.held(proxy.url + path));
    },
  };
}
