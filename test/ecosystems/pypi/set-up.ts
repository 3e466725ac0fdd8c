import { DEFAULT_PACKAGE_OPTIONS } from "../../../ecosystems/defaults.ts";
import { reader } from "../../../ecosystems/pypi/project.ts";
import { afterTest } from "../../support/cleanup.ts";
import { syncedTree } from "../../support/synced-tree.ts";
import { tempDir } from "../../support/temp.ts";
import { startPypiRegistry } from "../../support/trips/pypi-registry.ts";

export const wheels = (...stems: string[]) => stems.map((stem) => `${stem}-py3-none-any.whl`);

export async function setUp({ plain = false } = {}) {
  const index = await startPypiRegistry({ plain });
  afterTest(index.close);
  const registries = { ...DEFAULT_PACKAGE_OPTIONS.registries, pypi: index.index };
  const synced = syncedTree();
  const warnings: string[] = [];
  const project = (files = {}) => ({
    options: { ...DEFAULT_PACKAGE_OPTIONS, registries },
    folder: tempDir(files),
    warn: (message, line) => warnings.push(`${line}: ${message}`),
  });
  return {
    index,
    synced,
    warnings,
    project,
    spec: (name: string, version?: string, more = {}) => ({
      kind: "pypi",
      name,
      version,
      registry: index.index,
      ...more,
    }),
    problemsOf: async (...listed) => (await synced.sync({ listed })).problems,
    readLock: (name: string, text: string, files = {}) => reader.readLock(name, text, project(files)),
  };
}
