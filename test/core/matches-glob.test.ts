import fc from "fast-check";
import { expect, test } from "vitest";
import { matchesGlob } from "../../core/matches-glob.ts";

test("a pattern matches like a regular expression in which only * is special", () => {
  const text = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
  const property = fc.property(text("a?/**"), text("aa?/"), (pattern, url) => {
    const expression = new RegExp(`^${pattern.replaceAll("?", "\\?").replaceAll("*", ".*")}$`);
    expect(matchesGlob(pattern, url)).toBe(expression.test(url));
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
