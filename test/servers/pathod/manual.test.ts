// Each example of pathod's manuals, as a bare socket sees it.
import { afterAll, beforeAll, beforeEach, expect, test, vi } from "vitest";
import { type Pathod, startPathod } from "../../../servers/pathod/start-pathod.ts";
import { askFor, rawClient, testPathod } from "../../support/pathod.ts";
import { tempDir } from "../../support/temp.ts";

const waits = vi.hoisted(() => [] as { milliseconds: number; end(): void }[]);
vi.mock("node:timers/promises", async (original) => ({
  ...(await original<object>()),
  setTimeout: (milliseconds: number, _: unknown, { signal }: { signal: AbortSignal }) =>
    new Promise<void>((end, reject) => {
      waits.push({ milliseconds, end });
      signal.addEventListener("abort", reject);
    }),
}));

const MIB = 1024 ** 2;
const HEAD = `HTTP/1.1 200 OK\r\nContent-Length: ${MIB}\r\n\r\n`;
const WHOLE = HEAD.length + MIB;
const PATIENT = { timeout: 30_000, interval: 5 };

let pathod: Pathod;
beforeAll(async () => {
  pathod = await startPathod({
    directory: tempDir({ "my/path": "mine" }),
    anchors: [{ pattern: "^/a/foo", spec: "200" }],
  });
});
afterAll(() => pathod.close());
beforeEach(() => void waits.splice(0));

const answerTo = (spec: string, url = pathod.url) => askFor(url, spec).all;
const bodyOf = (answer: string) => answer.slice(answer.indexOf("\r\n\r\n") + 4);
const nextWait = () => vi.waitUntil(() => waits.shift(), PATIENT);

test.each([
  ["200", "HTTP/1.1 200 OK\r\n\r\n"],
  ['200"YAY"', "HTTP/1.1 200 YAY\r\n\r\n"],
  ['302:l"/there"', "HTTP/1.1 302 Found\r\nLocation: /there\r\n\r\n"],
  ['200:b"foo":r', "HTTP/1.1 200 OK\r\n\r\nfoo"],
  ['200:i0,"<":i9,"x":ia,">"', "<HTTP/1.1 x200 OK\r\n\r\n>"],
  ['200:i0,"123":d4', "123HTTP"],
  ['200:h"Content-Length"="9":b"foo"', "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nfoo"],
])("%s is exactly its bytes", async (spec, bytes) => {
  expect(await answerTo(spec)).toBe(bytes);
});

test.each([
  ["200:b@1m", /^HTTP\/1.1 200 OK$/],
  ['200:b@1m:h"Etag"="foo"', /^HTTP\/1.1 200 OK\r\nEtag: foo$/],
  ['200:b@1m:h@1k,ascii_letters="foo"', /^HTTP\/1.1 200 OK\r\n[A-Za-z]{1024}: foo$/],
  ['200:b@1m:c"text/json"', /^HTTP\/1.1 200 OK\r\nContent-Type: text\/json$/],
])("%s has its headers and a megabyte", async (spec, head) => {
  const [before, body] = (await answerTo(spec)).split(`\r\nContent-Length: ${MIB}\r\n\r\n`);
  expect(before).toMatch(head);
  expect(body.length).toBe(MIB);
});

test("a message can be generated", async () => {
  expect(await answerTo("200@100k,ascii_letters")).toMatch(/^HTTP\/1.1 200 [A-Za-z]{102400}\r\n\r\n$/);
});

test.each([
  ['"foo"', "foo"],
  ["'fo\\'o'", "fo'o"],
  ["'foo\\r\\nbar'", "foo\r\nbar"],
  ['"\\x00\\xff\\101\\t\\\\\\q:é"', "\0\xffA\t\\\\q:\xc3\xa9"],
  ["<my/path", "mine"],
  ['<"my/path"', "mine"],
])("the value %s is its text", async (value, text) => {
  expect(bodyOf(await answerTo(`200:b${value}`))).toBe(text);
});

test.each([
  ["100", 100],
  ["100b", 100],
  ["2k", 2048],
  ["100m", 100 * MIB],
  ["100m,ascii", 100 * MIB],
  ["3g", 3 * 1024 ** 3],
  ["1t", 1024 ** 4],
])("@%s states its size, and starts at once", async (value, size) => {
  const answer = await answerTo(`200:b@${value}:d120`);
  expect(answer).toContain(`Content-Length: ${size}\r\n\r\n`);
  expect(answer.length).toBe(120);
});

test("a terabyte streams until the client disconnects, and is generated no faster than it is read", async () => {
  const client = askFor(pathod.url, "200:b@1t");
  await client.waitForBytes(MIB);
  client.socket.pause();
  expect(await answerTo("204")).toContain("204 No Content");
  client.socket.destroy();
  const response = () => pathod.log().findLast((entry) => entry.response?.spec === "200:b@1t").response;
  await vi.waitUntil(() => response().end === "left", PATIENT);
  expect(response().sent).toBeLessThan(client.received.length + 64 * MIB);
});

test.each([
  ["ascii", /[\0-\x7f]/],
  ["ascii_letters", /[A-Za-z]/],
  ["ascii_lowercase", /[a-z]/],
  ["ascii_uppercase", /[A-Z]/],
  ["bytes", /./s],
  ["digits", /\d/],
  ["hexdigits", /[0-9a-f]/],
  ["letters", /[A-Za-z]/],
  ["lowercase", /[a-z]/],
  ["octdigits", /[0-7]/],
  ["printable", /[\t-\r -~]/],
  ["punctuation", /[!-/:-@[-`{-~]/],
  ["uppercase", /[A-Z]/],
  ["whitespace", /[\t-\r ]/],
])("the type %s has all of its characters and no other", async (type, pattern) => {
  const expected = Array.from({ length: 256 }, (_, code) => String.fromCharCode(code)).filter((c) => pattern.test(c));
  expect([...new Set(bodyOf(await answerTo(`200:b@16k,${type}`)))].sort()).toEqual(expected);
});

test.each([
  ["200:b@1m:p120,50", [[50, 120_000]], WHOLE],
  ["200:b@1m:p120,a", [[WHOLE, 120_000]], WHOLE],
  ["200:b@1m:pr,a", [[WHOLE, expect.toSatisfy((time) => time > 0 && time < 10_000)]], WHOLE],
  ["200:b@1m:d50", [], 50],
  [
    "200:b@1m:p10,10:p20,10:d5000",
    [
      [10, 10_000],
      [10, 20_000],
    ],
    5000,
  ],
])("%s stops where and for as long as it says", async (spec, pauses, total) => {
  const client = askFor(pathod.url, spec);
  for (const [offset, milliseconds] of pauses) {
    const wait = await nextWait();
    await client.waitForBytes(offset);
    expect([client.received.length, wait.milliseconds, client.socket.closed]).toEqual([offset, milliseconds, false]);
    wait.end();
  }
  expect((await client.all).length).toBe(total);
});

test.each(["200:b@1m:p120,f", "200:b@1m:pf,120"])("%s hangs until the client disconnects", async (spec) => {
  const client = askFor(pathod.url, spec);
  for (let round = 0; round < 3; round++) (await nextWait()).end();
  await nextWait();
  await client.waitForBytes(120);
  client.socket.destroy();
  await vi.waitUntil(() => pathod.log().at(-1).response.end, PATIENT);
  expect(pathod.log().at(-1).response).toMatchObject({ sent: 120, end: "left" });
});

test("dr disconnects at a new offset each time, and a seed repeats both the offset and the bytes", async () => {
  const thrice = (url: string) => Promise.all([1, 2, 3].map(() => answerTo("200:b@1m:dr", url)));
  const lengths = (await thrice(pathod.url)).map(({ length }) => length);
  expect(new Set(lengths).size).toBeGreaterThan(1);
  expect(Math.max(...lengths)).toBeLessThan(WHOLE);
  const seeded = await Promise.all([7, "7", 8].map(async (seed) => thrice((await testPathod({ seed })).url)));
  expect(new Set(seeded.slice(0, 2).flat()).size).toBe(1);
  expect(new Set(seeded.flat()).size).toBe(2);
});

test("an anchor answers the paths that it matches", async () => {
  expect(await rawClient(pathod.url, "GET /a/foo HTTP/1.1\r\n\r\n").all).toBe("HTTP/1.1 200 OK\r\n\r\n");
});

test.each([
  ["foo", "expected a status code at column 1\nfoo\n^"],
  ["200:b@1m:x", "expected a feature (h, b, c, l, d, p, i or r) at column 10\n200:b@1m:x\n         ^"],
  ['200:b"open', 'no closing quote for the quote at column 6\n200:b"open\n     ^'],
  ["200:b@1025t", "expected a size of at most 1024t at column 7\n200:b@1025t\n      ^"],
])("%s gets an 800 that marks the position of the error", async (spec, text) => {
  const answer = await answerTo(spec);
  expect(answer).toMatch(/^HTTP\/1.1 800 /);
  expect(bodyOf(answer)).toBe(`pathod: ${text}\n`);
});
