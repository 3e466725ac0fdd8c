import fc from "fast-check";
import { expect, test } from "vitest";
import { Scope } from "../../../archive/expression/scope.ts";
import { OUTPUT_ALIASES } from "../../../archive/output/aliases.ts";
import { compileOutput } from "../../../archive/output/compile-output.ts";
import { safePath } from "../../../archive/output/safe-path.ts";
import { makeCapture } from "../../support/captures.ts";

function nameOf(format: string, url = "https://www.example.org/a/b.txt?x=1&y=", num = 7): string {
  const output = compileOutput(format);
  return output.path(output.name(new Scope(makeCapture({ url }))), num);
}

test("the aliases that end in n have a number", () => {
  for (const alias of OUTPUT_ALIASES.keys()) {
    expect(compileOutput(alias).isNumbered, alias).toBe(/n$|^default$|^short$/.test(alias));
  }
});

test.each([
  ["hupq", "www.example.org/a/b?x=1&y=.txt"],
  ["srhupnq_n", "https/org.example.www/a/b?x=1.7.txt"],
  ["flat_ms", "www.example.org/a__b?x=1.GET_C200C.txt"],
  ["format:%(num)03d%%%(num)-3d|%(num)+.2d %(num)#o", "007%7  |+07 0o7"],
  ["format:%(response.code)#06x %(response.code)X %(response.code)c", "0x00c8 C8 È"],
  ["format:%(response.code).1f %(response.code).2e %(response.code)g %(num).1G", "200.0 2.00e+02 200 7"],
  ["format:%(hostname).3s %(method)5s %(method)r %(method|to_ascii)s", "www   GET 'GET' b'GET'"],
])("%s gives %s", (format, expected) => {
  expect(nameOf(format)).toBe(expected);
});

test.each([
  ["hupqq", "Did you mean hupq?"],
  ["format:", "not a valid output format"],
  ["format:a%s", "at character 2"],
  ["format:%(hostname", "not closed"],
  ["format:%(hostname)/x", "has no type"],
  ["format:%(hostnam)s", "hostnam"],
  ["format:%(hostname)d", "needs a number"],
])("%s is refused", (format, said) => {
  let error: any;
  try {
    nameOf(format);
  } catch (thrown) {
    error = thrown;
  }
  expect(`${error.message} ${error.hint}`).toContain(said);
});

test("any text becomes a valid path that stays inside the folder", () => {
  const piece = fc.oneof(
    fc.constantFrom("/", "..", ".", "\0", "é".repeat(140), "x/".repeat(300)),
    fc.string({ unit: "binary" }),
  );
  const check = (pieces: string[]) => {
    const path = safePath(pieces.join(""));
    expect(Buffer.byteLength(path)).toBeLessThan(1000);
    for (const name of path.split("/")) {
      expect(name).not.toMatch(/^\.{0,2}$|\0/);
      expect(Buffer.byteLength(name)).toBeLessThanOrEqual(255);
    }
  };
  fc.assert(fc.property(fc.array(piece), check), { seed: 5, numRuns: 300 });
});

test("names that are too long keep their extensions and stay distinct", () => {
  const [a, b] = ["a", "b"].map((end) => safePath(`${"x".repeat(300)}${end}.html.wrr`));
  expect(a).toMatch(/^x{100}%~\w{32}\.html\.wrr$/);
  expect(a).not.toBe(b);
});
