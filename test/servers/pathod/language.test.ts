import fc from "fast-check";
import { expect, test } from "vitest";
import { craftResponse } from "../../../servers/pathod/language/craft.ts";
import { parseRequest, parseResponse } from "../../../servers/pathod/language/parse.ts";
import { render } from "../../../servers/pathod/language/render.ts";
import { SpecError } from "../../../servers/pathod/language/scanner.ts";
import { showBytes } from "../../../servers/pathod/show-bytes.ts";

const TOKENS = [
  ..."hbcldpirafxk:=,@<\"'\\/ \n.0é",
  "200",
  "200:",
  "get:/:",
  ":b@1",
  ":p1,",
  ",f",
  "digits",
  "__proto__",
];

test("any text parses, or fails at a position inside it", () => {
  const tokens = fc.array(fc.constantFrom(...TOKENS)).map((list) => list.join(""));
  const texts = fc.tuple(
    fc.constantFrom("", "200", "200:", "get:/:"),
    fc.oneof(tokens, fc.string({ unit: "binary-ascii" })),
  );
  const property = fc.property(texts, fc.constantFrom(parseRequest, parseResponse), ([start, rest], parse) => {
    try {
      parse(start + rest);
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      expect(error.column).toBeLessThanOrEqual(start.length + rest.length + 1);
      expect(error.marked).toMatch(/^.*\n *\^$/);
    }
  });
  fc.assert(property, { seed: 8, numRuns: 1000 });
});

const bytes = fc.uint8Array({ maxLength: 12 }).map((array) => Buffer.from(array).toString("latin1"));
const quoted = (text: string) => `"${showBytes(text).replaceAll('"', '\\"')}"`;
const messages = fc.record({
  headers: fc.array(fc.tuple(bytes, bytes), { maxLength: 3 }),
  body: fc.option(bytes),
  raw: fc.boolean(),
  actions: fc.array(
    fc.record({
      letter: fc.constantFrom("i", "i", "p", "p", "d"),
      offset: fc.oneof(fc.nat(3), fc.nat(90), fc.constant("a")),
      text: bytes,
    }),
    { maxLength: 5 },
  ),
});

function specOf({ headers, body, raw, actions }): string {
  const forms = ({ offset, text }) => ({ i: `i${offset},${quoted(text)}`, p: `p2,${offset}`, d: `d${offset}` });
  return [
    "200",
    ...actions.map((action) => forms(action)[action.letter]),
    ...headers.map(([name, value]) => `h${quoted(name)}=${quoted(value)}`),
    ...(body === null ? [] : [`b${quoted(body)}`]),
    ...(raw ? ["r"] : []),
  ].join(":");
}

/** Builds the entire message in memory, one byte at a time. */
function model({ headers, body, raw, actions }): string {
  const all = body === null || raw ? headers : [...headers, ["Content-Length", body.length]];
  const base = `HTTP/1.1 200 OK\r\n${all.map(([name, value]) => `${name}: ${value}\r\n`).join("")}\r\n${body ?? ""}`;
  let output = "";
  for (let at = 0; at <= base.length; at++) {
    for (const { letter, offset, text } of actions) {
      if ((offset === "a" ? base.length : Math.min(offset, base.length)) !== at) continue;
      if (letter === "d") return `${output}‹disconnect›`;
      output += letter === "i" ? text : "‹pause›";
    }
    output += base[at] ?? "";
  }
  return output;
}

async function rendered(spec: string): Promise<string> {
  let output = "";
  for await (const event of render(craftResponse(parseResponse(spec), { seed: 1 }))) {
    output += Buffer.isBuffer(event) ? event.toString("latin1") : `‹${event.kind}›`;
  }
  return output;
}

test("a spec renders as a naive model of it does", async () => {
  const property = fc.asyncProperty(messages, async (message) => {
    expect(await rendered(specOf(message))).toBe(model(message));
  });
  await fc.assert(property, { seed: 8, numRuns: 200 });
});

test("an action next to the boundary of two generated chunks moves no byte", async () => {
  const whole = await rendered("200:b@130k");
  const seam = whole.length - 66 * 1024;
  for (const at of [seam - 1, seam, seam + 1]) {
    expect((await rendered(`200:b@130k:p1,${at}`)) === `${whole.slice(0, at)}‹pause›${whole.slice(at)}`).toBe(true);
  }
});
