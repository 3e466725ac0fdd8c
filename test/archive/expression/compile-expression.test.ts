import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { contentOf } from "../../../archive/capture.ts";
import { ATOMS } from "../../../archive/expression/atoms.ts";
import { compileExpression } from "../../../archive/expression/compile-expression.ts";
import { OPERATIONS } from "../../../archive/expression/operations.ts";
import { Scope } from "../../../archive/expression/scope.ts";
import { VaultError } from "../../../core/error.ts";
import { askPython } from "../../support/python.ts";

const TIME = Date.UTC(2024, 1, 29, 23, 59, 58, 7);

function scopeOf({
  url = "https://example.org/a/b.html?x=1&y=#top",
  body = Buffer.from("<p>größe</p>"),
  answered = true,
} = {}) {
  const message = { time: TIME, headers: [], complete: true, body: contentOf("") };
  const headers = [["Content-Type", "Text/HTML; charset=utf-8"]];
  return new Scope({
    agent: "test/1",
    protocol: "HTTP/1.1",
    request: { ...message, method: "GET", url },
    response: answered
      ? { ...message, time: TIME + 2000, code: 200, reason: "OK", headers, body: contentOf(body) }
      : null,
    finishTime: TIME + 3000,
    extra: { websocket: [[1500, true, 1, "hi"]] },
    source: { file: "a.wrr", format: "wrr", index: 0 },
  });
}

const evaluate = (text, options?) => compileExpression(text)(scopeOf(options));

test.each([
  ["", null],
  ["status", "C200C"],
  ["source", "test/1"],
  [".method|hostname", "GET"],
  ["qtime", 1709251198.007],
  ["qtime_msq", 7],
  ["qday", 29],
  ["smonth", 3],
  ["fsecond", 1],
  ["websocket", [[1.5, true, 1, "hi"]]],
  ["response.headers", [["Content-Type", Buffer.from("Text/HTML; charset=utf-8")]]],
  ["response_mime", "text/html"],
  ["request_mime", "application/x-www-form-urlencoded"],
  ["query_ne_parts|qsl_urlencode", "x=1"],
  ["response.body|len", 14],
  ["response.body|str|len", 12],
  ["response.body|== <p>größe</p>", true],
  ["response.body|replace ö $&|take_prefix 7|add_prefix é", Buffer.from("é<p>gr$&")],
  ["response.body|~= '<P>|<p>\\w+<'", true],
  ["status|~= 200", false],
  ["response.code|> 99", true],
  ["response.code|str|> 99", false],
  ["response.complete|== False", false],
  ["response.complete|str", "True"],
  ["echo abc|sha256|take_prefix 2|to_hex", "ba78"],
  ["echo '61 62'|from_hex|str", "ab"],
  ["echo 9_007_199_254_740_993|int|> 9007199254740992", true],
  ["echo -2.7|float|int", -2],
  ["echo 😀😀😀😀😀😀😀|abbrev 6", "😀😀...😀"],
  ["echo abcdefg|bytes|abbrev 4|str", "a..."],
  ["echo abc|take_suffix 5", "abc"],
  ["echo abc|take_suffix 0", ""],
  ["echo abcdefg/b|parse_path|abbrev_each 5|unparse_path", "a...g/b"],
  ["eb|not", true],
  [String.raw`echo a\ 'b|\c'"\"\d"`, String.raw`a b|\c"\d`],
])("`%s` gives %j", (text, value) => {
  expect(evaluate(text)).toEqual(value);
});

test("a capture without a response has None for its fields", () => {
  const texts = [
    "response.code",
    "response.code|0",
    "response.code|== 200",
    "response_mime|missing",
    "status",
    "stime_ms",
    "filepath_ext",
  ];
  expect(texts.map((text) => evaluate(text, { answered: false }))).toEqual([
    null,
    0,
    false,
    true,
    "CN",
    TIME + 3000,
    ".data",
  ]);
});

test("only the body atom reads a body whose type is declared, and it reads it once", () => {
  const scope = scopeOf();
  const read = vi.spyOn(scope.capture.response.body, "read");
  for (const name of ATOMS.keys()) if (name !== "response.body") scope.atom(name);
  expect(read).not.toHaveBeenCalled();
  compileExpression("response.body|len")(scope);
  compileExpression("response.body|sha256")(scope);
  expect(read).toHaveBeenCalledOnce();
});

test("an atom that was set takes its latest value", () => {
  const [scope, expression] = [scopeOf(), compileExpression("num")];
  expect(expression(scope)).toBeNull();
  scope.set("num", 3);
  expect(expression(scope)).toBe(3);
});

test.each([
  ["url|sha265", 'column 5: no atom or function is named "sha265"', "Did you mean sha256?"],
  ["url||len", "column 5: a step is missing", "both sides"],
  ["echo 'a", "column 6: the quote is not closed", "closing '"],
  ["url|replace a", "column 5: replace needs the argument NEW", "replace OLD NEW"],
  ["url len", "column 5: url has too many arguments", "Write it as: url"],
  ["url|abbrev ten", 'column 12: "ten" is not a whole number', "abbrev N"],
  ["url|~= (a", "column 8: pattern `(a`, column 1: the ( is not closed", "Python"],
])("`%s` is refused before it runs, with the column of the error", (text, message, hint) => {
  expect(() => compileExpression(text)).toThrow(
    expect.objectContaining({
      code: "usage",
      message: expect.stringContaining(message),
      hint: expect.stringContaining(hint),
    }),
  );
});

test.each([
  ["num|len", "step 2 (len): it takes text, bytes or a list, not None"],
  ["echo é|to_ascii", 'step 2 (to_ascii): "é" is not ASCII'],
  ["echo ff|from_hex|str", "step 3 (str): the bytes are not UTF-8"],
  ["response.code|< many", 'step 2 (<): "many" is not a number'],
])("`%s` fails with the name of its step", (text, message) => {
  expect(() => evaluate(text)).toThrow(message);
});

test("any function on any atom of any URL gives a value or a clear error", () => {
  const steps = fc.tuple(fc.constantFrom(...OPERATIONS.values()), fc.constantFrom("2", "-1", "''", "é"));
  const written = steps.map(([{ name, parameters }, word]) => [name, ...parameters.map(() => word)].join(" "));
  const property = fc.property(
    fc.constantFrom(...ATOMS.keys()),
    fc.array(written, { maxLength: 2 }),
    fc.oneof(fc.webUrl(), fc.string({ unit: "binary" })),
    (name, rest, url) => {
      try {
        return evaluate([name, ...rest].join("|"), { url }) !== undefined;
      } catch (error) {
        return error instanceof VaultError;
      }
    },
  );
  fc.assert(property, { seed: 5, numRuns: 2000 });
});

test("text is quoted, cut, replaced and ordered as in Python", () => {
  const pairs = {
    "quote /": "quote(v, '/')",
    "quote_plus @": "quote_plus(v, '@')",
    unquote: "unquote(v)",
    unquote_plus: "unquote_plus(v)",
    len: "len(v)",
    "take_prefix -2": "v[:-2]",
    "take_suffix 2": "v[-2:]",
    "replace '' .": "v.replace('', '.')",
    "< \uff5e": "v < '\uff5e'",
  };
  const unit = fc.constantFrom(..."a /+@~*é😀%", "%C3", "%a9", "%F0%9F", "%ED%A0%80", "%2", "%EF%BB%BF");
  const cases = fc.sample(fc.string({ unit }), { seed: 5, numRuns: 300 }).map((text) => [text]);
  const expected = askPython(`from urllib.parse import *\ndef answer(v): return [${Object.values(pairs)}]`, cases);
  expect(cases.map(([text]) => Object.keys(pairs).map((step) => evaluate(`echo '${text}'|${step}`)))).toEqual(expected);
});
