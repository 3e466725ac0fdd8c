import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { BUILD, expectKept, type Fact } from "./release.ts";

const read = (file: string) => JSON.parse(readFileSync(join(BUILD, "schemas", file), "utf8"));

/** What a schema allows, by the path of each key, so that it does not matter how the schema is arranged. */
function* factsOf(schema, file: string, path: string): Generator<Fact> {
  if (typeof schema !== "object") return;
  if (schema.$ref) {
    const [other, pointer = ""] = schema.$ref.split("#");
    const steps = pointer.split("/").slice(1);
    const target = steps.reduce((parent, key) => parent[key], read(other || file));
    yield* factsOf(target, other || file, path);
  }
  for (const branch of ["anyOf", "oneOf", "allOf", "then", "else"].flatMap((keyword) => schema[keyword] ?? [])) {
    yield* factsOf(branch, file, path);
  }
  for (const type of [schema.type ?? []].flat()) yield [path, type];
  for (const value of schema.enum ?? ("const" in schema ? [schema.const] : [])) yield [path, `=${value}`];
  if ("default" in schema) yield [path, `default ${schema.default}`];
  for (const [key, child] of Object.entries(schema.properties ?? {})) {
    if (!schema.required?.includes(key)) yield [`${path}.${key}`, "optional"];
    yield* factsOf(child, file, `${path}.${key}`);
  }
  yield* factsOf(schema.items, file, `${path}[]`);
  yield* factsOf(schema.additionalProperties, file, `${path}.*`);
}

test.for(["config", "prefetch-list", "miss-log"])(
  "the %s schema has every released key, with its types, choices and default",
  (name) => {
    const file = `${name}.schema.json`;
    expectKept(`${name}-keys`, [...factsOf(read(file), file, "$")]);
  },
);
