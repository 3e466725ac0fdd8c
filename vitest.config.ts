import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, extname, resolve } from "node:path";
import { defineConfig, type Plugin } from "vitest/config";
import { TEXT_EXTENSIONS } from "./scripts/text-assets.ts";

export default defineConfig({
  plugins: [textAssets()],
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    // Tests spend much of their time waiting for servers and timers, so even two cores can run three files at once.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    // Tests start real processes, often on a busy machine: these limits are there to catch hangs.
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});

/** Imports text assets as the build does. The id ends in `.js` so that Vite's CSS and HTML handling ignores it. */
function textAssets(): Plugin {
  const prefix = "\0text:";
  return {
    name: "text-assets",
    enforce: "pre",
    resolveId(source, importer) {
      if (!importer || !source.startsWith(".") || !TEXT_EXTENSIONS.includes(extname(source))) return undefined;
      return `${prefix}${resolve(dirname(importer), source)}.js`;
    },
    load(id) {
      if (!id.startsWith(prefix)) return undefined;
      return `export default ${JSON.stringify(readFileSync(id.slice(prefix.length, -".js".length), "utf8"))};`;
    },
  };
}
