import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import { promisify } from "node:util";
import type { OutputFile } from "./update-folder.ts";

const SPECIFIER = /(?<=^(?:import|export) .*from "|\bimport\(")[^"]+/gm;

/** The types of index.ts, as files of dist/. Checking them is left to `npm run typecheck`, which keeps this quick. */
export async function declarations(root: string): Promise<OutputFile[]> {
  const folder = mkdtempSync(join(tmpdir(), "url-vault-types-"));
  try {
    const args = ["node_modules/typescript/bin/tsc", "-p", "scripts/tsconfig.declarations.json", "--outDir", folder];
    await promisify(execFile)(process.execPath, args, { cwd: root });
    return reachableFromIndex(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The declaration files that index.ts imports, directly or not, renamed to fit in one folder. */
function reachableFromIndex(folder: string): OutputFile[] {
  const files: OutputFile[] = [];
  const modules = new Set(["index"]);
  for (const module of modules) {
    const text = readFileSync(join(folder, `${module}.d.ts`), "utf8").replace(SPECIFIER, (specifier) => {
      if (!specifier.startsWith(".")) {
        throw new Error(
          `${module}.ts: the public types import "${specifier}", which users may not have installed. ` +
            "Keep public types in modules whose exports use no other package; see core/node-types.ts.",
        );
      }
      const target = posix.join(module, "..", specifier).replace(/\.ts$/, "");
      modules.add(target);
      return `./${flatName(target)}.js`;
    });
    files.push({ name: `${flatName(module)}.d.ts`, text });
  }
  return files;
}

function flatName(module: string): string {
  return module.replaceAll("/", "-");
}
