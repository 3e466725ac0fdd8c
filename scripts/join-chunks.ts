// esbuild makes a chunk for each set of roots that shares some code, and has no option for a smallest size. Left alone,
// it makes a sync of one unchanged URL load 99 files instead of 38, which takes 10% more CPU time (median of 41 runs
// in turn, Node 20.20).
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import type { Plugin } from "esbuild";
import { type ImportGraph, planChunks } from "./plan-chunks.ts";

/**
 * Makes each root import the modules that `planChunks` gives it, so that esbuild arrives at the planned chunks.
 * `graph` is from an earlier build of the same entry points.
 */
export function joinChunks(folder: string, graph: ImportGraph, entryPoints: string[]): Plugin {
  // A package's files are left to the modules that import them, since some must run only on demand.
  const ownModules = [...planChunks(graph, entryPoints)].filter(
    ([file]) => /\.[jt]s$/.test(file) && !file.includes("node_modules/") && !entryPoints.includes(file),
  );
  const importsFor = (root: string): string =>
    ownModules
      .filter(([, roots]) => roots.has(root))
      .map(([file]) => `import ${JSON.stringify(join(folder, file))};`)
      .join("");

  return {
    name: "join-chunks",
    setup(build) {
      // Other modules may import the target of an `import()` too, so its extra imports go into a wrapper.
      build.onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) =>
        kind === "dynamic-import" ? { namespace: "lazy", path: relative(folder, join(resolveDir, path)) } : undefined,
      );
      build.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
        contents: `${reExport(join(folder, path))}${importsFor(path)}`,
        resolveDir: folder,
      }));
      build.onLoad({ filter: /\.ts$/, namespace: "file" }, ({ path }) => {
        const file = relative(folder, path);
        if (!entryPoints.includes(file)) return undefined;
        return { contents: `${readFileSync(path, "utf8")}\n${importsFor(file)}`, loader: "ts" };
      });
    },
  };
}

/** `export *` leaves out the default export, which is what Piscina runs. */
function reExport(file: string): string {
  const from = `from ${JSON.stringify(file)};`;
  return `export * ${from}${/^export default /m.test(readFileSync(file, "utf8")) ? `export { default } ${from}` : ""}`;
}
