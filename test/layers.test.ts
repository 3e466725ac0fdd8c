import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT, runProgram } from "./support/cli.ts";
import { tempDir } from "./support/temp.ts";

const MAY_IMPORT = {
  cli: ["pipeline", "servers", "stages", "archive", "vault", "core"],
  pipeline: ["stages", "archive", "vault", "core"],
  servers: ["stages", "archive", "vault", "core"],
  stages: ["archive", "vault", "core"],
  archive: ["vault", "core"],
  vault: ["core"],
  core: [],
};

const FORMS = {
  "plain.ts": (to) => `import { a } from "../${to}/a.ts";\nexport const b = a;\n`,
  "type.ts": (to) => `import type { A } from "../${to}/a.ts";\nexport type B = A;\n`,
  "lazy.ts": (to) => `export const a = await import("../${to}/a.ts");\n`,
  "in/depth/again.ts": (to) => `export { a } from "../../../${to}/deep/a.ts";\n`,
};

test("lint fails for exactly the imports that the architecture forbids", async () => {
  const files = Object.fromEntries(
    ["biome.json", ".gitignore"].map((name) => [name, readFileSync(join(CHECKOUT, name))]),
  );
  const forbidden = [];
  for (const [from, allowed] of Object.entries(MAY_IMPORT)) {
    for (const to of [...Object.keys(MAY_IMPORT), "test"]) {
      for (const [form, source] of Object.entries(FORMS)) {
        const file = `${from}/${form.replace(".ts", `-${to}.ts`)}`;
        files[file] = source(to);
        if (to !== from && !allowed.includes(to)) forbidden.push(file);
      }
    }
  }
  const biome = join(CHECKOUT, "node_modules/.bin/biome");
  const args = ["lint", "--reporter=github", "--max-diagnostics=none"];
  const cwd = tempDir(files);
  const { status, stdout } = await runProgram(biome, args, { cwd });

  const reported = [...stdout.matchAll(/^::error title=lint\/style\/noRestrictedImports,file=([^,]+)/gm)];
  expect(reported.map(([, file]) => relative(cwd, file)).sort()).toEqual(forbidden.sort());
  expect(status).toBe(1);
});
