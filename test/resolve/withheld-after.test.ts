import { expect, test } from "vitest";
import { withheldAfter } from "../../resolve/withheld-after.ts";
import { TreeWriter } from "../../vault/tree-writer.ts";
import { afterTest } from "../support/cleanup.ts";
import { tempDir } from "../support/temp.ts";
import { draft, stageBody } from "../support/writer.ts";

const index = (...majors: number[]) =>
  JSON.stringify({ name: "a", versions: Object.fromEntries(majors.map((major) => [`${major}.0.0`, { dist: {} }])) });

test.each([
  ["new versions are withheld", index(1), undefined, index(1, 3, 2), ["2.0.0", "3.0.0"]],
  ["withheld versions stay withheld", index(1, 2), ["2.0.0"], index(1, 2, 3), ["2.0.0", "3.0.0"]],
  ["the same bytes change nothing", index(1, 2), ["2.0.0"], index(1, 2), ["2.0.0"]],
  ["a version that the origin removed is forgotten", index(1, 2), ["2.0.0"], index(1), undefined],
  ["a page that is not an index releases nothing", index(1, 2), ["2.0.0"], "<p>Back soon", ["2.0.0"]],
  [
    "if the old body was not an index, no further version is withheld",
    "<p>Back soon",
    ["2.0.0"],
    index(1, 2, 3),
    ["2.0.0"],
  ],
  ["other files withhold nothing", "one", undefined, "two", undefined],
])("at a refresh, %s", async (_, before, withheld, after, expected) => {
  const writer = await TreeWriter.open(tempDir());
  afterTest(() => writer.close());
  const { tree } = writer;
  const old = { ...draft(tree, "https://example.org/a", before), withheld };
  const bodies = [stageBody(tree, after)];
  expect(await withheldAfter(old, bodies, tree, undefined)).toEqual(expected);
  expect(await withheldAfter(old, bodies, tree, { resolvesMisses: false })).toBeUndefined();
});
