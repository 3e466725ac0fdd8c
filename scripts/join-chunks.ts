// esbuild gives a chunk to each set of entries that shares some code, which made a sync load 130 files, at a millisecond
// or two each. It has no option against that, but modules that the same entries reach do share a chunk.
import { readFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import type { Metafile, Plugin } from "esbuild";

type Graph = Metafile["inputs"];

/** What a sync loads, step by step. Each step gets just the code that it imports, in few files. */
export const STEPS = [
  ["cli/main.ts"],
  ["cli/sync.ts", "pipeline/worker-pool.ts"],
  ["pipeline/input/load-inputs.ts", "pipeline/cycle.ts"],
  ["stages/worker.ts", "net/client.ts", "stages/fetch.ts"],
];

/** Another command may get a little more code than it asked for, but never one of these. */
export const HEAVY = [
  "core/yaml/parse-yaml.ts",
  "pipeline/input/load-config.ts",
  "pipeline/worker-pool.ts",
  "ecosystems/shared/stored-file.ts",
  "net/client.ts",
  "vault/miss-log/parse-miss.ts",
  "vault/tree.ts",
  "vault/tree-writer.ts",
];

/** Makes whatever imports one module of a group import them all. `graph` is from an earlier build of these `entries`. */
export function joinChunks(root: string, graph: Graph, entries: string[]): Plugin {
  const groupOf = groupModules(graph, entries);
  const importsFor = (entry: string): string =>
    [...importedBy(graph, [entry], (file) => groupOf.get(file) ?? [])]
      .filter((file) => groupOf.has(file))
      .map((file) => `import ${JSON.stringify(join(root, file))};`)
      .join("");

  return {
    name: "join-chunks",
    setup(build) {
      // A module that is loaded on demand may be in a group itself, so a stand-in does the importing.
      build.onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) =>
        kind === "dynamic-import" ? { namespace: "lazy", path: relative(root, join(resolveDir, path)) } : undefined,
      );
      build.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
        contents: `${exportsOf(join(root, path))}${importsFor(path)}`,
        resolveDir: root,
      }));
      const names = entries.filter((file) => file.endsWith(".ts")).map((file) => basename(file));
      build.onLoad({ filter: new RegExp(`(${names.join("|")})$`), namespace: "file" }, ({ path }) => {
        const file = relative(root, path);
        if (!entries.includes(file)) return undefined;
        return { contents: `${readFileSync(path, "utf8")}\n${importsFor(file)}`, loader: "ts" };
      });
    },
  };
}

/** `export *` leaves out the default export, which is what Piscina runs. */
function exportsOf(file: string): string {
  const from = `from ${JSON.stringify(file)};`;
  return `export * ${from}${/^export default /m.test(readFileSync(file, "utf8")) ? `export { default } ${from}` : ""}`;
}

/** Modules go together if the same steps load them, and the same heavy ones come with them wherever they are loaded. */
function groupModules(graph: Graph, entries: string[]): Map<string, string[]> {
  const steps = STEPS.map((files) =>
    importedBy(
      graph,
      files.filter((file) => file in graph),
    ),
  );
  const lazy = Object.values(graph).flatMap(({ imports }) =>
    imports.filter(({ kind, external }) => kind === "dynamic-import" && !external).map(({ path }) => path),
  );
  const loads = [...new Set([...entries, ...lazy])].map((file) => importedBy(graph, [file]));
  const groups = new Map<string, string[]>();
  const groupOf = new Map<string, string[]>();
  for (const file of new Set(steps.flatMap((step) => [...step]))) {
    // A package's files follow by themselves, and some of them must run only on demand.
    if (entries.includes(file) || file.includes("node_modules/") || !/\.[jt]s$/.test(file)) continue;
    const users = loads.filter((load) => load.has(file));
    const company = HEAVY.filter((heavy) => users.every((load) => load.has(heavy)));
    const name = `${steps.map((step) => step.has(file))} ${company}`;
    const group = groups.get(name) ?? [];
    group.push(file);
    groups.set(name, group);
    groupOf.set(file, group);
  }
  return groupOf;
}

/** These files, and all that loading them loads. */
function importedBy(graph: Graph, files: string[], also: (file: string) => string[] = () => []): Set<string> {
  const found = new Set(files);
  for (const file of found) {
    const imports = graph[file]?.imports ?? [];
    for (const { path, kind, external } of imports) if (kind !== "dynamic-import" && !external) found.add(path);
    for (const other of also(file)) found.add(other);
  }
  return found;
}
