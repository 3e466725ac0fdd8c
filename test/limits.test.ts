import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runInThisContext } from "node:vm";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { parseDuration, parseSize } from "../core/units.ts";
import { CHECKOUT } from "./support/cli.ts";

const read = (path: string) => readFileSync(join(CHECKOUT, path), "utf8");

/** A value in the page, and then the name of its constant: `500 MiB<!--MAX_FILE_BYTES-->`. */
const DOCUMENTED = /(\d[\d,]*(?: (?:[KMGT]iB|ms|s|d))?)<!--(\w+)-->/g;
const DEFINITION = /\b(\w+)(?: =|"?:) (\d[\d_ *]*(?:MiB)?)\s*[;,}]/g;

/** The values of all number constants, by name. They are read from the text, so that no module has to export them. */
function constantsInSource(): Map<string, number[]> {
  const ignore = ["node_modules", "dist", "test", "bench", "examples", "scripts"];
  const constants = new Map<string, number[]>();
  for (const file of globSync(["**/*.ts", "schemas/*.json"], { cwd: CHECKOUT, ignore })) {
    for (const [, name, product] of read(file).matchAll(DEFINITION)) {
      constants.set(name, [...(constants.get(name) ?? []), runInThisContext(product.replace("MiB", "2 ** 20"))]);
    }
  }
  return constants;
}

test("each value in the table of limits equals the constant that it names", () => {
  const page = read("docs/limits/limits.md");
  const documented = [...page.matchAll(DOCUMENTED)];
  expect(documented.length).toBeGreaterThan(90);
  expect(documented).toHaveLength(page.match(/<!--\w+-->/g).length);

  const constants = constantsInSource();
  for (const [, shown, name] of documented) {
    const figure = shown.replaceAll(",", "");
    const value = parseDuration(figure) ?? parseSize(figure);
    const values = constants.get(name) ?? [];
    expect.soft(values, `the constants named ${name}`).toContain(value);
    // Several files may use one name. Each constant counts for one row only, so an equal one cannot hide a change.
    if (values.includes(value)) values.splice(values.indexOf(value), 1);
  }
});
