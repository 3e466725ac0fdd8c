import { afterAll, describe, expect, test } from "vitest";
import { checkMutants, refuses, TARGETS } from "../support/campaign/parsers.ts";
import { removeScratch, target } from "../support/fuzz/target.ts";

afterAll(removeScratch);

const parse = async (name: string, text: string) => TARGETS[name]!.parse(text);
const edited = (name: string, from: string | RegExp, to: string) => {
  const sample = TARGETS[name]!.samples.find((text) => text.replace(from, to) !== text);
  return parse(name, sample!.replace(from, to));
};

test.each(Object.keys(TARGETS))("the parser of %s reads its samples, and copes with their mutants", async (name) => {
  for (const sample of TARGETS[name]!.samples) {
    const result: any = await parse(name, sample);
    expect(result && (result.length ?? result.size ?? true), sample).toBeTruthy();
  }
  await checkMutants(TARGETS[name]!, 1, 24);
});

test("the fuzzer finds a parser that takes a field on trust", async () => {
  const trusting = target((text) => /a=(\w+)/.exec(text)![1], "a=b");
  await expect(checkMutants(trusting, 1, 24)).rejects.toThrow("Property failed");
});

describe("a mapping where text or a number belongs", () => {
  const JSON_MAPPING = '{"toString":1}';
  const TOML_MAPPING = "{toString = 1}";

  test("is named as a bundle's format", async () => {
    await expect(edited("bundle manifests", '"version":1', `"version":${JSON_MAPPING}`)).rejects.toThrow(
      `has format ${JSON_MAPPING}, not 1`,
    );
  });

  test("is no version of a lock file", async () => {
    await expect(edited("pnpm-lock.yaml", "5.4", JSON_MAPPING)).rejects.toThrow("it has no lockfileVersion");
    await expect(edited("poetry.lock", '"2.0"', TOML_MAPPING)).rejects.toThrow("not a poetry.lock of version 1 or 2");
  });

  test.each([
    ["Cargo.lock", /(?<=^version = )4/, TOML_MAPPING, "3"],
    ["pnpm-lock.yaml", /(?<=tarball: )"[^"]*"/, JSON_MAPPING, "null"],
    ["pylock.toml", /(?<=sha256 = )"[^"]*"/, TOML_MAPPING, '""'],
  ])("reads as absent in %s", async (name, from, to, harmless) => {
    expect(await edited(name, from, to)).toEqual(await edited(name, from, harmless));
  });

  test("does not spoil cargo's index or Poetry's requirement", async () => {
    expect(await edited("cargo's index", '"v":2', `"v":${JSON_MAPPING}`)).toHaveProperty("size", 1);
    const fields = `{"version":"1","url":${JSON_MAPPING},"markers":${JSON_MAPPING}}`;
    expect(await parse("Poetry's requirements", fields)).toEqual(["a[] ==1"]);
  });
});

test.each([
  ['["a/b"]', "1"],
  [/(?<="finalUrl":)"[^"]*"/, "1"],
  ['"status":302', '"status":302,"accepts":1'],
])("a record line with a number for %s is skipped as damaged", async (from, to) => {
  expect(await edited("record lines", from, to)).toBeUndefined();
});

test("an LFS server on a host that the web cannot have is none", async () => {
  expect(await parse("LFS servers", "git://a%15b/c")).toBeUndefined();
});

// At these lengths, quadratic work takes many minutes, and a list no longer fits on the stack.
test.each([
  ["credentials in text", "", ":/", ""],
  ["credentials in text", "a://b:", "/", ""],
  ["Poetry's requirements", '"', " ", '"'],
  ["Poetry's requirements", '"', "<", '"'],
  ["yarn.lock", '__metadata:\n  version: 8\nb:\n  resolution: "b@https://a.test/b.git', "#", '"\n'],
  ["requirements.txt", "--no-binary ", ",", "\n"],
])("the parser of %s gets through %j and a long run of %j", async (name, before, unit, after) => {
  expect(await refuses(TARGETS[name]!, before + unit.repeat(400_000) + after)).toBe(false);
});
