import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { withExpressionReference } from "../../scripts/expression-reference.ts";

const page = readFileSync(new URL("../../docs/expressions.md", import.meta.url), "utf8");

test("the reference of expressions is what `npm run docs` writes", () => {
  expect(page).toBe(withExpressionReference(page));
});

test("a stale row of the reference is written anew", () => {
  const stale = page.replace("| `sha256` |", "| `sha1` |");
  expect(stale).not.toBe(page);
  expect(withExpressionReference(stale)).toBe(page);
});
