import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LineCounter, parseDocument, stringify } from "yaml";
import { parsePlainEntry } from "../../../core/yaml/parse-plain-entry.ts";
import { parseYaml } from "../../../core/yaml/parse-yaml.ts";

const pick = fc.constantFrom;
const tame = pick(
  "https://example.org/a?b=1#c",
  "git@example.org:a/b.git",
  "GET",
  "3",
  "'2026-01-02T03:04:05Z'",
  '"x y"',
);
// biome-ignore format: a table of fragments
const fragment = pick(
  "a", "b c", " ", "  ", ":", ": ", "#", " #", "-", "- ", "?", ",", ", ", "[", "]", "{", "}", "'", "''", '"', "\\", "\\n",
  "&x ", "*x", "!", "|", ">", "%", "@", "~", "null", "True", "true", "0", "07", "1e5", "0x1f", ".5", ".inf", "+1", "é",
  "\u00a0", "\t", "😀", "url: ", "k: ", "\n", "\n  ", "\n    ", "\n      ", "\n    - ",
);
const wild = fc.array(fragment, { maxLength: 4 }).map((parts) => parts.join(""));
const scalar = fc.oneof({ arbitrary: tame, weight: 2 }, wild);
const key = pick("url", "kind", "count", "accept", "a-b", "Z", "null", "constructor");
const flowList = fc.array(scalar, { maxLength: 3 }).map((items) => `[${items.join(", ")}]`);
const pairs = (value: fc.Arbitrary<string>) =>
  fc.array(fc.tuple(key, value), { minLength: 1, maxLength: 3 }).map((all) => all.map(([k, v]) => `${k}:${v}`));
const inline = fc.oneof(scalar, flowList).map((text) => ` ${text}`);
const nested = fc.array(fc.tuple(pick("    ", "    ", "      "), scalar), { maxLength: 3 });
const blockValue = fc.oneof(
  { arbitrary: inline, weight: 3 },
  nested.map((items) => items.map(([indent, text]) => `\n${indent}- ${text}`).join("")),
  fc.tuple(scalar, scalar).map(([first, more]) => ` ${first}\n      ${more}`),
);
const entry = fc
  .tuple(
    fc.oneof(
      scalar,
      pairs(inline).map((all) => `{${all.join(", ")}}`),
      { arbitrary: pairs(blockValue).map((all) => all.join("\n    ")), weight: 2 },
    ),
    pick("\n", "\n", "  \n", " # note\n", "\n\n", "\n# note\n", "\n      # note\n"),
  )
  .map(([body, end]) => `  - ${body}${end}`);

/** yaml's result for the entire text in one call. Undefined if it finds an error. */
function reference(text: string) {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, uniqueKeys: false, logLevel: "silent" });
  if (document.errors.length + document.warnings.length > 0) return undefined;
  try {
    return { data: document.toJS(), document, lineCounter };
  } catch {
    return undefined;
  }
}

const valuesOf = (text: string, key = "entries") =>
  parseYaml(text, ["entries"])
    .lists.get(key)
    ?.map((item) => item.value);

describe("the fast path", () => {
  test("whatever it reads, yaml reads the same", () => {
    let read = 0;
    const property = fc.property(entry, (text) => {
      const value = parsePlainEntry(text);
      if (value === undefined) return;
      read++;
      expect([value]).toStrictEqual(reference(text)?.data);
    });
    fc.assert(property, { seed: 1, numRuns: 6000 });
    expect(read).toBeGreaterThan(1500);
  });

  test("a file split into entries gives yaml's values, and an error wherever yaml finds one", () => {
    const file = fc.tuple(fc.array(entry, { minLength: 1, maxLength: 3 }), fc.boolean(), pick("", "kind: git\n"));
    const property = fc.property(file, ([entries, flush, tail]) => {
      const list = entries.join("");
      const text = `version: 1\nentries:\n${flush ? list.replace(/^ {2}/gm, "") : list}${tail}`;
      const expected = reference(text);
      const { value, lists, errors } = parseYaml(text, ["entries"]);
      const found = lists.get("entries") ?? [];
      const hasError = errors.length > 0 || found.some((item) => item.error);
      // Keys that are empty or collections have no agreed name, and a circular alias is refused on purpose.
      if (expected && (/"(|[[{*].*?)":/.test(stringifyOrCircular(expected.data)) || /&x.*\*x/s.test(text))) return;
      // yaml misses that a quote is not closed if the text ends in an escaped one.
      if (/(''|\\")$/m.test(text)) return;
      // Unknown standard tags, such as the !!timestamp of PyYAML, are let through on purpose.
      if (text.includes("!!")) return;
      expect(hasError).toBe(!expected);
      if (expected) expect({ ...(value as object), entries: found.map((item) => item.value) }).toEqual(expected.data);
    });
    fc.assert(property, { seed: 2, numRuns: 1500 });
  });

  test("what yaml writes is read back, with the line of each entry", () => {
    const text = fc.oneof(fc.webUrl({ withQueryParameters: true }), fc.lorem({ maxCount: 30 }), fc.string());
    const item = fc.record({ url: text, count: fc.nat(), accept: fc.oneof(text, fc.array(text, { maxLength: 2 })) });
    const property = fc.property(fc.array(item, { minLength: 1, maxLength: 4 }), fc.boolean(), (entries, indentSeq) => {
      const written = stringify({ kind: "url", entries }, { indentSeq });
      const { document, lineCounter } = reference(written)!;
      const lines = (document.get("entries") as any).items.map((node) => lineCounter.linePos(node.range[0]).line);
      const found = parseYaml(written, ["entries"]).lists.get("entries")!;
      expect(found.map(({ value }) => value)).toEqual(entries);
      expect(found.map(({ line }) => line)).toEqual(lines);
    });
    fc.assert(property, { seed: 3, numRuns: 150 });
  });

  test.each([
    ["- https://example.org/a # why\n", "https://example.org/a"],
    [
      "  - {kind: url, url: https://example.org/a, accept: [a/b]}\n",
      { kind: "url", url: "https://example.org/a", accept: ["a/b"] },
    ],
    [
      "- url: u\n  count: 2\n  first_seen: '2026-01-02T03:04:05Z'\n",
      { url: "u", count: 2, first_seen: "2026-01-02T03:04:05Z" },
    ],
    ["- accept:\n  - '*/*'\n  - text/html,\n    */*;q=0.8\n", { accept: ["*/*", "text/html, */*;q=0.8"] }],
  ])("it accepts the common form %j", (text, value) => {
    expect(parsePlainEntry(text)).toEqual(value);
  });
});

function stringifyOrCircular(data: unknown): string {
  try {
    return JSON.stringify(data);
  } catch {
    return '{"":"circular"}';
  }
}

test("anchors work from the head to entries, from entry to entry, and from entries to later keys", () => {
  const text =
    "x-d: &d {kind: git, url: no}\nentries:\n- <<: *d\n  url: &u a\n- {<<: [{kind: url}, *d], url: *u}\nlast: *u\n";
  expect(valuesOf(text)).toEqual([
    { kind: "git", url: "a" },
    { kind: "url", url: "a" },
  ]);
  expect(parseYaml(text, ["entries"]).value).toMatchObject({ last: "a" });
});

test("of two equal keys the last wins, with a warning, but two lists are joined", () => {
  const text = "kind: url\nentries:\n- a\nkind: git\nentries: [b]\n";
  expect(valuesOf(text)).toEqual(["a", "b"]);
  expect(parseYaml(text, ["entries"])).toMatchObject({ value: { kind: "git" }, warnings: [{ line: 4, column: 1 }] });
});

test("a file may be a list and nothing else, and a list may come through an alias or a merge", () => {
  expect(valuesOf("# mine\n---\n- a\n- b\n", "")).toEqual(["a", "b"]);
  expect(valuesOf("x: &x [a]\nentries: *x\n")).toEqual(["a"]);
  expect(valuesOf("<<: {entries: [a]}\n")).toEqual(["a"]);
});

test("lines that only look like a list stay text", () => {
  expect(parseYaml('"a\nentries:\n- b\nc"\n', ["entries"]).value).toBe("a entries: - b c");
});

test("positions after a list, and inside an entry, refer to the file", () => {
  const { lists, locate } = parseYaml("entries:\n  - a\n\n  - {url: b, kind: c}\nkind:   d\n", ["entries"]);
  expect(locate(["kind"])).toEqual({ line: 5, column: 9 });
  expect(lists.get("entries")![1]!.locate(["kind"])).toEqual({ line: 4, column: 20 });
});

test("a second document is an error, and is not silently dropped", () => {
  expect(parseYaml("entries:\n- a\n---\nentries:\n- b\n", ["entries"]).errors).toMatchObject([{ line: 3 }]);
});

test("__proto__ is a key like any other", () => {
  expect((valuesOf("entries:\n- __proto__: {url: a}\n")![0] as any).url).toBeUndefined();
});

test("input over a limit is refused", () => {
  const laughs = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${Array(9).fill(`*a${n}`)}]`);
  expect(() => parseYaml(`a0: &a0 x\n${laughs.join("\n")}`, [])).toThrow("aliases expand to more than 20,000,000");
  expect(() => parseYaml(`a: ${"[".repeat(10_000)}`, [])).toThrow("nested more than 100 deep");
  expect(() => valuesOf(`entries:\n${"- ".repeat(10_000)}a\n`)).toThrow("nested more than 100 deep");
  expect(() => valuesOf(`entries:\n${"- a\n".repeat(2_000_001)}`)).toThrow("more than 2,000,000 entries");
  expect(() => valuesOf(`entries: [${"a,".repeat(700_000)}]`)).toThrow("more than 2,000,000 YAML tokens");
});
