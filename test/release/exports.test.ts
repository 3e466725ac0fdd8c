import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT, runProgram } from "../support/cli.ts";
import { tempDir } from "../support/temp.ts";
import { BUILD, expectKept, type Fact } from "./release.ts";

/** A project that depends on the built package. */
function newProject(): string {
  const project = tempDir({ "package.json": '{"type": "module"}' });
  mkdirSync(join(project, "node_modules"));
  symlinkSync(BUILD, join(project, "node_modules/url-vault"));
  symlinkSync(join(CHECKOUT, "node_modules/@types"), join(project, "node_modules/@types"));
  return project;
}

test("the package has every released export, entry point and program", async () => {
  const script = `console.log(JSON.stringify(Object.entries(await import("url-vault")).map(([k, v]) => [k, typeof v])))`;
  const { stdout, stderr } = await runProgram(process.execPath, ["--input-type=module", "-e", script], {
    cwd: newProject(),
  });
  expect(stderr).toBe("");
  const { name, type, bin, exports } = JSON.parse(readFileSync(join(BUILD, "package.json"), "utf8"));
  const leaves = (value, path: string): Fact[] =>
    typeof value === "string"
      ? [[path, value]]
      : Object.entries(value).flatMap(([key, child]) => leaves(child, `${path} ${key}`));
  expectKept("exports", [...JSON.parse(stdout), ...leaves({ name, type, bin, exports }, "package.json")]);
});

test("a program that uses every released type and member still compiles", async () => {
  const cwd = newProject();
  cpSync(join(import.meta.dirname, "uses-types.ts"), join(cwd, "uses-types.ts"));
  const args = ["--strict", "--noEmit", "--skipLibCheck", "--module", "nodenext", "--types", "node", "uses-types.ts"];
  const compiled = await runProgram(join(CHECKOUT, "node_modules/.bin/tsc"), args, { cwd });
  expect(compiled).toMatchObject({ status: 0, stdout: "" });
});
