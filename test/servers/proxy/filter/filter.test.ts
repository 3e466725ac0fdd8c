import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { Flow } from "../../../../servers/proxy/filter/flow.ts";
import { parseFilter } from "../../../../servers/proxy/filter/parse-filter.ts";
import { parseSetHeader } from "../../../../servers/proxy/rewrite/parse-set-header.ts";

const message = (headers: Record<string, string>, body: string | Buffer) => ({
  headers: new Headers(headers),
  body: Readable.from([Buffer.from(body)]),
});

function posted(limit?: number) {
  const url = new URL("https://api.example.test:8443/v1/~me?x=1");
  return new Flow({ method: "POST", url, ...message({ "content-type": "text/plain", "x-a": "1" }, "ask\né") }, limit);
}

test.each<[string, boolean, boolean]>([
  ["~q", true, false],
  ["~s", false, true],
  ["~c 404", false, true],
  ["!~c 200", true, true],
  ["~d ^api\\.EXAMPLE\\.test$", true, true],
  ["~d 8443", false, false],
  ["~u :8443/v1", true, true],
  ["x=1$", true, true],
  ["x=2|x=1", true, true],
  ["'/~me'", true, true],
  ['"v\\d/(?P<who>.me)"', true, true],
  ['"v\\\\d"', true, true],
  ["~m post", true, true],
  ["~m GET", false, false],
  ['~h "^X-A: 1$"', true, true],
  ['~hq "host: api"', true, true],
  ["~h x-b", false, true],
  ["~hq x-b", false, false],
  ["~hs x-a", false, false],
  ["~t json", false, true],
  ["~tq plain", true, true],
  ["~ts plain", false, false],
  ["~b ask.é", true, true],
  ["~b reply", false, true],
  ["~bq reply", false, false],
  ["~bs ask", false, false],
  ["~q | ~s & ~c 200", true, false],
  ["(~q | ~s) & ~c 404", false, true],
  ["~c 404 ~s | ~q", false, true],
  ["!~q & ~c 404", false, true],
  ["!(~q ~m POST)", false, true],
  ["!!~q|~c 200", true, false],
])("%s is %s for a request, and %s for its response", async (text, ofRequest, ofAnswer) => {
  const [flow, filter] = [posted(), parseFilter(text)];
  expect(await flow.matches(filter)).toBe(ofRequest);
  const headers = { "content-type": "application/json", "content-encoding": "gzip", "x-b": "2" };
  flow.response = { status: 404, ...message(headers, gzipSync("reply")) };
  expect(await flow.matches(filter)).toBe(ofAnswer);
});

test("a body is left unread where the rest of the filter decides", async () => {
  const flow = posted();
  const { body } = flow.request;
  expect(await flow.matches(parseFilter("~b ask & ~m GET"))).toBe(false);
  expect(body!.readableDidRead).toBe(false);
});

test.each([
  ["decodes past the limit", { "content-encoding": "gzip" }, gzipSync("z".repeat(101))],
  ["is damaged", { "content-encoding": "gzip" }, "z"],
  ["is an event stream", { "content-type": "text/event-stream" }, "z"],
])("a body that %s is not matched, and arrives as it was", async (_, headers, body) => {
  const flow = posted(100);
  flow.response = { status: 200, ...message(headers, body) };
  expect(await flow.matches(parseFilter("~bs z"))).toBe(false);
  expect(Buffer.concat(await flow.response.body!.toArray())).toEqual(Buffer.from(body));
});

test.each([
  ["", "column 1: expected a test"],
  ["~q &", "column 5: expected a test"],
  ["~q && ~s", "column 5: expected a test"],
  ["~q ~all", "column 4: ~all is not a test"],
  ["~d ~q", "column 4: expected a pattern"],
  ["~c 4040", "column 4: ~c takes a status code"],
  ["~q (~s", "column 4: this ( is never closed"],
  ["~q )", "column 4: this ) has no matching ("],
  ["~u 'a", "column 4: this quote is never closed"],
  ["~u a(b|c)", "column 5: a pattern with parentheses needs quotes"],
  ["~b [a", "column 4: "],
  ["(".repeat(5000), "column 102: a filter may be nested at most 100 levels deep"],
  ["!".repeat(5000), "nested at most"],
  ["a ".repeat(5000), "at most 8192 characters"],
])("invalid filter %# is refused with its column", (text, error) => {
  expect(() => parseFilter(text)).toThrow(error);
});

test("a header rule takes any separator, which its value may contain, and may leave the filter out", () => {
  expect(parseSetHeader(":~q:Host:a.test:80")).toEqual({
    filter: { kind: "request" },
    name: "Host",
    value: "a.test:80",
  });
  expect(parseSetHeader("😀~s😀A😀é")).toEqual({ filter: { kind: "response" }, name: "A", value: "Ã©" });
  expect(parseSetHeader("/A/b")).toEqual(parseSetHeader("::A:b"));
});

test.each([
  ["", "column 1: expected a header's name and a value"],
  [":~q:Host", "column 2: expected a header's name"],
  [":~q ~x:A:hush", "column 5: ~x is not a test"],
  [":~q:A b:hush", "column 5: expected a header's name"],
  [":~q:Content-Length:hush", "column 5: Content-Length is managed by the proxy"],
  [":~q:A:hush\r\nB", "column 11: a header cannot contain a control character"],
])("the header rule %j is refused with its column, and without its value", (text, error) => {
  expect(() => parseSetHeader(text)).toThrow(error);
  expect(() => parseSetHeader(text)).not.toThrow("hush");
});
