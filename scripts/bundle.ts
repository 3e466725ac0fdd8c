import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { type BuildOptions, build, type Metafile } from "esbuild";
import { joinChunks } from "./join-chunks.ts";
import { TEXT_EXTENSIONS } from "./text-assets.ts";
import type { OutputFile } from "./update-folder.ts";

/** The files that Node starts. All others are found through imports. */
const ENTRY_POINTS = [
  { in: "cli/main.ts", out: "url-vault", executable: true },
  { in: "index.ts", out: "index", executable: false },
  { in: "stages/worker.ts", out: "stage-worker", executable: false },
  { in: "servers/proxy/routes/thread/worker.ts", out: "routes-worker", executable: false },
  // Piscina starts each thread from `worker.js` in its own __dirname, which is dist/ once it is bundled.
  { in: "node_modules/piscina/dist/worker.js", out: "worker", executable: false },
];

/**
 * Piscina tries `require()` on a worker's file first. If a thread is stopped while it requires an ES module, Node 20
 * aborts the whole process, and a sync with a wrong config stops its thread just then. So it is given this file.
 */
const STAGE_WORKER_LOADER: OutputFile = {
  name: "stage-worker.cjs",
  text: 'exports.__esModule = true;\nexports.default = import("./stage-worker.js").then((worker) => worker.default);\n',
};

/** The files of dist/, with every dependency inside. Chunks come before the entries that import them. */
export async function bundle(root: string): Promise<OutputFile[]> {
  const options = {
    absWorkingDir: root,
    entryPoints: ENTRY_POINTS.map((entry) => ({ in: entry.in, out: entry.out })),
    outdir: "dist",
    chunkNames: "[name]-[hash]",
    bundle: true,
    // Keeps the names of packages' files the same where node_modules is a link.
    preserveSymlinks: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20.19",
    // Piscina loads this native addon only for `niceIncrement`, which url-vault does not set.
    external: ["@napi-rs/nice"],
    // CommonJS dependencies expect these two, and an ES module has neither.
    banner: { js: 'const require = process.getBuiltinModule("module").createRequire(import.meta.url);' },
    define: { __dirname: "import.meta.dirname" },
    loader: Object.fromEntries(TEXT_EXTENSIONS.map((extension) => [extension, "text" as const])),
    // Saves a third of the bytes, and 5% of start-up. Shorter names gained nothing, and ruin stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    legalComments: "none",
    metafile: true,
    write: false,
  } satisfies BuildOptions;
  const { metafile } = await build({ ...options, minifyWhitespace: false, minifySyntax: false });
  refuseLazyCommonJs(metafile);
  const sources = ENTRY_POINTS.map((entry) => entry.in);
  const { outputFiles } = await build({ ...options, plugins: [joinChunks(root, metafile.inputs, sources)] });
  const chunks: OutputFile[] = [];
  const entries: OutputFile[] = [];
  for (const { path, text } of outputFiles) {
    const name = basename(path);
    const entry = ENTRY_POINTS.find(({ out }) => name === `${out}.js`);
    const executable = entry?.executable ?? false;
    const shebang = executable && !text.startsWith("#!") ? "#!/usr/bin/env node\n" : "";
    (entry ? entries : chunks).push({ name, text: shebang + withLazyBuiltins(text), executable });
  }
  const licences = { name: "THIRD-PARTY-LICENSES.txt", text: licencesOf(root, Object.keys(metafile.inputs)) };
  return [licences, ...chunks, ...entries, STAGE_WORKER_LOADER];
}

/**
 * Turns `import { a } from "node:x"` into a call of `process.getBuiltinModule`. An `import` reads every export, so Node
 * loads parts that it would otherwise put off, such as Web Crypto. This saves 1% of a sync's start-up (1,270 million
 * instructions instead of 1,281, by cachegrind), and the command works the same without it.
 */
function withLazyBuiltins(code: string): string {
  return code.replace(
    /\bimport\s*\{([\w$,\s]*)\}\s*from\s*("node:[\w/]+")/g,
    (_, names: string, id: string) => `const{${names.replace(/\sas\s/g, ":")}}=process.getBuiltinModule(${id})`,
  );
}

/** In a split bundle, `import()` of a CommonJS package returns only `default`, unlike in tsc and vitest. */
function refuseLazyCommonJs({ inputs }: Metafile): void {
  for (const [file, { imports }] of Object.entries(inputs)) {
    const lazy = imports.find(({ kind, path }) => kind === "dynamic-import" && inputs[path]?.format === "cjs");
    if (!lazy || file.includes("node_modules/")) continue;
    throw new Error(
      `${file}: import("${lazy.original}") of a CommonJS package loses its named exports in the bundle. ` +
        "Import the package statically in a module of your own, and import() that module.",
    );
  }
}

/** The bundled packages' licences require their notices to be shipped with the code. */
function licencesOf(root: string, inputs: string[]): string {
  const folders = new Set(inputs.flatMap((input) => input.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
  const notices = [...folders].sort().map((folder) => {
    const read = (file: string): string => readFileSync(join(root, folder, file), "utf8").trim();
    const { name, version, license } = JSON.parse(read("package.json")) as Record<string, string>;
    const files = readdirSync(join(root, folder)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    return [`${name} ${version} (${license})`, ...files.map(read)].join("\n\n");
  });
  return `${notices.join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}
