import type { Fact } from "./release.ts";

/** Keys whose value is one of a few words that programs compare with. */
const CHOICE = /\.(?:status|kind|action|reasons?|sources?|problem|verdict|scope|end)(?:\[\])?$/;

/** The type at each path of a JSON value, and the word where it is a choice. */
export function shapeOf(value: unknown, path: string): Fact[] {
  if (value === null) return [[path, "null"]];
  if (Array.isArray(value)) return [[path, "array"], ...value.flatMap((item) => shapeOf(item, `${path}[]`))];
  const facts: Fact[] = [[path, typeof value]];
  if (typeof value === "object") {
    for (const [key, child] of Object.entries(value)) facts.push(...shapeOf(child, `${path}.${key}`));
  } else if (CHOICE.test(path) && /^[a-z_ ]{1,14}$/.test(String(value))) facts.push([path, `=${value}`]);
  return facts;
}
