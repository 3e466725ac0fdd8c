import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJsonWithLimits } from "../../core/json-limits.ts";
import { parseJson } from "../../core/parse-json.ts";

const nested = (depth: number, inner = "") => "[".repeat(depth) + inner + "]".repeat(depth);

test("brackets, quotes and backslashes in a string do not count as nesting, and hide none", () => {
  const texts = fc.string({ unit: fc.constantFrom("[", "{", "]", '"', "\\") }).map((text) => JSON.stringify(text));
  fc.assert(
    fc.property(texts, (text) => {
      expect(JSON.stringify(parseJsonWithLimits(nested(256, text)))).toBe(nested(256, text));
      expect(() => parseJsonWithLimits(nested(256, `${text},[]`))).toThrow("nested more than 256 deep");
    }),
    { seed: 1 },
  );
});

test("a file over a limit gets that error with its position, and is not reported as invalid", () => {
  const fault = { message: "values are nested more than 256 deep", position: { line: 2, column: 257 } };
  expect(() => parseJson(`\n${nested(257)}`, "it", "")).toThrow(expect.objectContaining(fault));
  expect(() => parseJson(`[${"0,".repeat(10_000_000)}0]`, "it", "")).toThrow("more than 10,000,000 values");
});
