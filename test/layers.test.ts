import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { PACKAGE_KINDS } from "../ecosystems/all.ts";
import { CHECKOUT, runProgram } from "./support/cli.ts";
import { tempDir } from "./support/temp.ts";

const read = (file: string) => readFileSync(join(CHECKOUT, file), "utf8");

/** From the table in the manual, so that the manual and the linter cannot drift apart. */
const MAY_IMPORT: Record<string, string[]> = {};
for (const [, folder, cell] of [...read("docs/architecture.md").matchAll(/^\| `(\w+)\/` \|.*\|(.*)\|$/gm)].reverse()) {
  const named = [...cell!.matchAll(/`(\w+)`/g)].map(([, name]) => name!);
  const below = Object.keys(MAY_IMPORT);
  MAY_IMPORT[folder!] = cell!.includes("below") ? below.slice(0, below.indexOf(named[0]!) + 1) : named;
}

const FORMS = {
  plain: (path) => `import { a } from "${path}";\nexport const b = a;\n`,
  type: (path) => `import type { A } from "${path}";\nexport type B = A;\n`,
  lazy: (path) => `export const a = await import("${path}");\n`,
  again: (path) => `export { a } from "${path}";\n`,
};

/** The files in which the linter finds something against `rule`. */
async function lint(files: Record<string, string>, rule: string) {
  const cwd = tempDir({ ...files, "biome.json": read("biome.json"), ".gitignore": read(".gitignore") });
  const args = ["lint", "--reporter=github", "--max-diagnostics=none"];
  const { stdout } = await runProgram(join(CHECKOUT, "node_modules/.bin/biome"), args, { cwd });
  const reported = [...stdout.matchAll(new RegExp(`^::error title=lint/\\w+/${rule},file=([^,]+)`, "gm"))];
  return reported.map(([, file]) => relative(cwd, file!)).sort();
}

/** Lints a file for each form of each import: from a folder, of a file, and whether that is allowed. */
async function expectImports(imports: [string, string, boolean][]) {
  const files = {};
  const forbidden = [];
  for (const [index, [folder, target, isAllowed]] of imports.entries()) {
    for (const [form, source] of Object.entries(FORMS)) {
      const file = `${folder}/${form}-${index}.ts`;
      files[file] = source(relative(folder, target).replace(/^(?!\.)/, "./"));
      if (!isAllowed) forbidden.push(file);
    }
  }
  expect(await lint(files, "noRestrictedImports")).toEqual(forbidden.sort());
}

test("lint fails for exactly the imports that the architecture forbids", async () => {
  const folders = Object.keys(MAY_IMPORT);
  expect(folders).toEqual(expect.arrayContaining(["cli", "core"]));
  await expectImports(
    folders.flatMap((from) =>
      [...folders, "test"].flatMap((to) =>
        (from === "ecosystems" ? [from] : [from, `${from}/in/depth`]).map((folder): [string, string, boolean] => [
          folder,
          `${to}/a.ts`,
          to === from || MAY_IMPORT[from]!.includes(to),
        ]),
      ),
    ),
  );
});

test("lint lets only the table import an ecosystem, and no ecosystem import another or the table", async () => {
  await expectImports([
    ["stages", "ecosystems/one/a.ts", false],
    ["servers/proxy", "ecosystems/one/a.ts", false],
    ["resolve", "ecosystems/registry.ts", false],
    ["ecosystems", "ecosystems/one/a.ts", false],
    ["ecosystems/shared", "ecosystems/one/a.ts", false],
    ["ecosystems/two", "ecosystems/one/a.ts", false],
    ["ecosystems/two", "ecosystems/all.ts", false],
    ["ecosystems/two", "archive/a.ts", false],
    ["ecosystems/two", "stages/a.ts", false],
    ["ecosystems/two", "ecosystems/two/a.ts", true],
    ["ecosystems/two", "ecosystems/shared/a.ts", true],
    ["ecosystems/two", "vault/a.ts", true],
    ["stages", "ecosystems/shared/a.ts", true],
  ]);
});

test.each(Object.keys(FORMS))("lint fails for a cycle that a %s import closes", async (form) => {
  const files = { "core/a.ts": FORMS.plain("./b.ts"), "core/b.ts": FORMS[form]("./a.ts") };
  expect(await lint(files, "noImportCycles")).toEqual(["core/a.ts", "core/b.ts"]);
});

test("outside its folder, no source file branches on an ecosystem's id", () => {
  const ignore = PACKAGE_KINDS.map((id) => `ecosystems/${id}/**`);
  const files = globSync(`{${Object.keys(MAY_IMPORT)}}/**/*.ts`, { cwd: CHECKOUT, ignore });
  const ids = PACKAGE_KINDS.join("|");
  const naming = new RegExp(`["'](?:${ids})["']|\\bregistries\\.(?:${ids})\\b`);
  expect(files).toContain("stages/fetch.ts");
  expect(files.filter((file) => naming.test(read(file)))).toEqual([]);
});
