import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import standalone from "ajv/dist/standalone/index.js";
import { build } from "esbuild";
import { addEcosystemsToSchemas } from "./ecosystem-schemas.ts";

const ROOT = join(import.meta.dirname, "..");

/** For each file to write, its exports and their schemas. A `.d.ts` beside each file names the same exports. */
const VALIDATORS: Record<string, Record<string, string>> = {
  "pipeline/input/validators.generated.js": {
    validateConfig: "config.schema.json",
    validateList: "prefetch-list.schema.json",
    validateEntry: "prefetch-list.schema.json#/definitions/entry",
  },
  "ecosystems/validators.generated.js": { validatePackage: "prefetch-list.schema.json#/definitions/package" },
  "vault/miss-log/validators.generated.js": {
    validateMissLog: "miss-log.schema.json",
    validateRequest: "miss-log.schema.json#/definitions/request",
    validateMissedPackage: "miss-log.schema.json#/definitions/package",
  },
};

/** Turns schemas/ into plain functions, so that no run pays for loading ajv and compiling them. */
export async function compileSchemas(): Promise<void> {
  addEcosystemsToSchemas(ROOT);
  for (const [file, exports] of Object.entries(VALIDATORS)) {
    const code = await withHelpers(standalone.default(loadSchemas(), exports));
    writeIfChanged(join(ROOT, file), `// Written by scripts/compile-schemas.ts from schemas/. Do not edit.\n${code}`);
  }
}

function loadSchemas(): Ajv {
  // `verbose` hands each error its schema, whose `errorMessage` words it for editors and for us alike.
  const ajv = new Ajv({
    allErrors: true,
    verbose: true,
    messages: false,
    allowUnionTypes: true,
    keywords: ["errorMessage"],
    code: { source: true, esm: true },
  });
  const folder = join(ROOT, "schemas");
  for (const name of readdirSync(folder).filter((file) => file.endsWith(".schema.json"))) {
    ajv.addSchema(JSON.parse(readFileSync(join(folder, name), "utf8")), name);
  }
  return ajv;
}

/** For some keywords ajv emits `require` of a helper even in ESM output. Bundling takes those in. */
async function withHelpers(contents: string): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    format: "esm",
    write: false,
  });
  return outputFiles.map((output) => output.text).join("");
}

function writeIfChanged(path: string, text: string): void {
  if (existsSync(path) && readFileSync(path, "utf8") === text) return;
  // A test run beside a build must not import half a file.
  const temporary = `${path}.${process.pid}.generated.js`;
  writeFileSync(temporary, text);
  renameSync(temporary, path);
}
