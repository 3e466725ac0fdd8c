import type { Metafile } from "esbuild";

export type ImportGraph = Metafile["inputs"];

/** The modules at which loading starts (entry points, and targets of `import()`) that lead to some module. */
export type Roots = ReadonlySet<string>;

/**
 * Loading one more file takes about as long as loading this much more source code. With 50 kB a sync loads 38 files
 * and 1,119 KiB; with 200 kB, 36 files and 1,171 KiB.
 */
const FILE_COST_BYTES = 50_000;

/**
 * Says for each module which roots should load it. Modules with the same roots share a chunk.
 * A chunk is joined to one that more roots load, if the files that this saves cost more than the code that it adds.
 */
export function planChunks(graph: ImportGraph, entryPoints: string[]): Map<string, Roots> {
  const rootsOf = findRoots(graph, entryPoints);
  const kept: Roots[] = [];
  for (const { roots, files } of groupByRoots(rootsOf)) {
    // A root needs a file of its own in any case.
    if (roots.size === 1) continue;
    const bytes = files.reduce((sum, file) => sum + (graph[file]?.bytes ?? 0), 0);
    const imported = files.flatMap((file) => staticImports(graph, file)).filter((file) => !files.includes(file));
    const target = kept.findLast(
      (wider) =>
        includesAll(wider, roots) &&
        // Otherwise a small module could pull a large one into a command that does not use it.
        imported.every((file) => includesAll(rootsOf.get(file), wider)) &&
        bytes * (wider.size - roots.size) < FILE_COST_BYTES * roots.size,
    );
    if (target) for (const file of files) rootsOf.set(file, target);
    else kept.push(roots);
  }
  return rootsOf;
}

function findRoots(graph: ImportGraph, entryPoints: string[]): Map<string, Roots> {
  const lazy = Object.values(graph).flatMap(({ imports }) =>
    imports.filter(({ kind, external }) => kind === "dynamic-import" && !external).map(({ path }) => path),
  );
  const rootsOf = new Map<string, Set<string>>();
  for (const root of new Set([...entryPoints, ...lazy])) {
    const reached = new Set([root]);
    for (const file of reached) {
      rootsOf.set(file, (rootsOf.get(file) ?? new Set<string>()).add(root));
      for (const imported of staticImports(graph, file)) reached.add(imported);
    }
  }
  return rootsOf;
}

/** The chunks that esbuild would make. Those with the most roots are first, so each is after all that it imports. */
function groupByRoots(rootsOf: Map<string, Roots>): { roots: Roots; files: string[] }[] {
  const chunks = new Map<string, { roots: Roots; files: string[] }>();
  for (const [file, roots] of rootsOf) {
    const key = [...roots].join("\n");
    const chunk = chunks.get(key) ?? { roots, files: [] };
    chunk.files.push(file);
    chunks.set(key, chunk);
  }
  return [...chunks.values()].sort((a, b) => b.roots.size - a.roots.size);
}

function staticImports(graph: ImportGraph, file: string): string[] {
  const imports = graph[file]?.imports ?? [];
  return imports.filter(({ kind, external }) => kind !== "dynamic-import" && !external).map(({ path }) => path);
}

function includesAll(set: Roots | undefined, subset: Roots): boolean {
  return [...subset].every((root) => set?.has(root));
}
