import fc from "fast-check";
import { expect, test } from "vitest";
import { pythonRegex } from "../../archive/python-regex.ts";
import { VaultError } from "../../core/error.ts";
import { askPython } from "../support/python.ts";

const ORACLE = `
import re
def answer(pattern, ignore_case, texts):
    try: regex = re.compile(pattern, re.I if ignore_case else 0)
    except Exception as error: return str(error)
    return ["".join("01"[bool(way(text))] for text in texts) for way in (regex.search, regex.match, regex.fullmatch)]`;

const ATOMS =
  String.raw`a b A k é É ß σ i ı 😀 1 ٣ _ - ] { } {x} {} . ^ $ \A \Z \b \B \w \W \d \D \s \S \n \- \/ \é \x41
  \u00e9 \U0001F600 \101 \0 [ab] [^a] []a] [^]] [a-] [A-Z] [\w-] [^\W\d] [\D1] [\S\n] [\s\S] [^\w\W] [[] [\b] [à-ü] (?#note) \#`.split(
    /\s+/,
  );
const REPEATS = ["", "", "", "", "*", "+", "?", "*?", "+?", "{2}", "{,2}", "{1,}", "{,}", "{1,2}?"];
const OPENINGS = ["(", "(?:", "(?=", "(?!", "(?i:", "(?-i:", "(?s:", "(?m:", "(?x:", "(?i-s:"];
const CHARACTERS = [..."aabAkKéÉßσΣςiIıİ😀1٣_-]{} \n\r\u2028\x1c\ufeff"];

const joined = (piece, maxLength) => fc.array(piece, { maxLength }).map((pieces) => pieces.join(""));
const oneOf = (choices) => fc.constantFrom(...choices);
const series = (...pieces) => fc.tuple(...pieces).map((parts) => parts.join(""));
const simple = joined(series(oneOf([...ATOMS, " ", "|"]), oneOf(REPEATS)), 2);
const group = series(oneOf(OPENINGS), simple, fc.constant(")"), oneOf(REPEATS));
const special = oneOf(["(?<=a)", "(?<!\\w)", "(?P<n>[abké])(?P=n)", "(?>a|ab)", "\\w*+", "a?+", "# note\n"]);
const patterns = series(
  oneOf(["", "", "", "(?i)", "(?s)", "(?m)", "(?x)", "(?a)", "(?ai)", "(?m)(?s)"]),
  joined(fc.oneof(simple, group, special), 3),
);
const noise = joined(oneOf([..."()[]{}?*+|\\^$-,:<>=!#P12abi"]), 7);

function answer(pattern, ignoreCase, texts) {
  try {
    const regexes = [{}, { atStart: true }, { fullMatch: true }].map((way) =>
      pythonRegex(pattern, { ignoreCase, ...way }),
    );
    return regexes.map((regex) => texts.map((text) => Number(regex.test(text))).join(""));
  } catch (error) {
    if (error instanceof VaultError) return error.message;
    throw error;
  }
}

test.for([
  ["well-formed patterns", patterns],
  ["random punctuation", noise],
])("%s match what they match in Python, and fail where they fail there", ([, arbitrary], { skip }) => {
  if (!askPython("def answer(): return sys.version_info[:2] == (3, 11)", [[]])[0]) skip("needs Python 3.11");
  const texts = fc.array(joined(oneOf(CHARACTERS), 4), { minLength: 12, maxLength: 12 });
  const cases = fc.sample(fc.tuple(arbitrary, fc.boolean(), texts), { seed: 5, numRuns: 1200 });
  const expected = askPython(ORACLE, cases);
  const differences = cases.flatMap((given, index) => {
    const [ours, theirs] = [answer(...given), expected[index]];
    if (typeof ours === "string" && (typeof theirs === "string" || ours.includes("not supported"))) return [];
    return String(ours) === String(theirs) ? [] : [JSON.stringify({ given, ours, theirs })];
  });
  expect(differences).toEqual([]);
  expect(cases.filter((given) => Array.isArray(answer(...given))).length).toBeGreaterThan(300);
});

test.each([
  ["(?P<word>\\w+) (?P=word)", "größe größe", "größe groß"],
  ["(a)(?:b)(c)\\2\\1", "abcca", "abcba"],
  ["(?i:straße)X", "STRAẞEX", "straßex"],
  ["(?x) a [ ] b  # a comment", "a b", "ab"],
  ["a$\\n", "a\n", "a\r\n"],
  ["a.b", "a\rb", "a\nb"],
  ["(?a:\\w)\\w", "aé", "éa"],
  ["a{,2}]{", "aa]{", "aaa]{"],
  ["(?>a+)b|a++a", "aab", "aaa"],
])("%s matches all of %j but not of %j", (pattern, good, bad) => {
  const regex = pythonRegex(pattern, { fullMatch: true });
  expect([regex.test(good), regex.test(bad)]).toEqual([true, false]);
});

test.each([
  ["ab(c", "column 3: the ( is not closed"],
  ["*.html", "column 1: nothing to repeat"],
  ["a\\q", "column 2: bad escape \\q"],
  ["a(?i)", "column 2: flags for the whole pattern must come first"],
  ["(a)(?(1)b)", "column 4: a conditional group is not supported"],
  ["(a)?\\1", "column 5: a reference to a group that may not have matched is not supported"],
  ["(a)(?i:\\1)", "column 8: a reference that ignores case"],
  ["\\N{DASH}", "column 1: a character given by name is not supported"],
])("%s is refused with the column of the error", (pattern, message) => {
  expect(() => pythonRegex(pattern)).toThrow(message);
});

test("very deep nesting is refused before the stack overflows", () => {
  expect(() => pythonRegex("(".repeat(50_000))).toThrow("deeper than 200");
});

test("a repeat over millions of characters matches, or fails with a clear error", () => {
  const text = "a".repeat(20_000_000);
  expect(pythonRegex("[\\s\\S]*", { fullMatch: true }).test(text)).toBe(true);
  expect(() => pythonRegex("(a|bc)*d", { fullMatch: true }).test(text)).toThrow(VaultError);
});
