import { expect, test } from "vitest";
import { headerOf } from "../../../archive/capture.ts";
import { readHar } from "../../../archive/formats/har.ts";
import { plainCapture } from "../../support/captures.ts";
import { checkDamage, endsOf, readBytes } from "../../support/damage.ts";

const pairs = (headers) => Object.entries(headers).map(([name, value]) => ({ name, value }));
const entry = (content, headers = {}, response = {}, request = {}) => ({
  startedDateTime: "2024-01-01T01:00:00.000+01:00",
  time: 30,
  timings: { receive: 10 },
  request: {
    method: "GET",
    url: "https://a.test/x.tgz",
    httpVersion: "h2",
    headers: pairs({ ":path": "/" }),
    ...request,
  },
  response: { status: 200, statusText: "", headers: pairs(headers), content, ...response },
});
const har = (...entries) => JSON.stringify({ log: { creator: { name: "B", version: "1" }, entries } }, null, 1);
const one = async (given) => (await readBytes(readHar, har(given))).items[0]!;
const hex = (text) => Buffer.from(text, "hex");

test("a HAR entry becomes a capture whose headers match its decoded body", async () => {
  const headers = { ":status": "200", "content-encoding": "br", "content-length": "9", "set-cookie": "a\nb" };
  const postData = { mimeType: "application/x-www-form-urlencoded", params: pairs({ q: "a b" }) };
  const time = Date.UTC(2024, 0, 1);
  const given = entry({ text: "AP8=", encoding: "base64", mimeType: "image/png" }, headers, {}, { postData });
  expect(plainCapture(await one(given))).toEqual({
    agent: "B/1",
    protocol: "HTTP/2",
    request: {
      time,
      method: "GET",
      url: "https://a.test/x.tgz",
      headers: [],
      complete: true,
      body: Buffer.from("q=a+b"),
    },
    response: {
      time: time + 20,
      code: 200,
      reason: "",
      headers: [
        ["content-length", "2"],
        ["set-cookie", "a"],
        ["set-cookie", "b"],
        ["Content-Type", "image/png"],
      ],
      complete: true,
      body: hex("00ff"),
    },
    finishTime: time + 30,
    extra: {},
  });
});

test.each([
  ["a byte-order mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16 without a mark", (text) => Buffer.from(text, "utf16le").swap16()],
])("a file with %s reads the same, in chunks of any size", async (_, save) => {
  const { items, error } = await readBytes(readHar, save(har(entry({ text: 'é😀\\"}' }))), 1);
  expect([items.map(({ response }) => String(response!.body.read())), error]).toEqual([['é😀\\"}'], undefined]);
});

test.each([
  ["left out", entry({ size: 5 }), false],
  ["left out, with no size", entry({ size: -1 }), false],
  ["emptied", entry({ size: 0, text: "" }, { "content-length": "5" }), false],
  ["cut at the browser's limit", entry({ size: 500, text: "abc" }), false],
  ["broken off", entry({ text: "abc" }, {}, { _error: "net::ERR_FAILED" }), false],
  ["binary, and saved as text", entry({ text: "\ufffdPNG", mimeType: "image/png" }), false],
  ["a gzip file that the browser unpacked", entry({ text: "tar" }, { "content-encoding": "gzip" }), false],
  ["smaller than its gzip", entry({ size: 23, compression: -20, text: "abc" }, {}, { bodySize: 23 }), true],
  ["really empty", entry({ size: 0 }), true],
  ["not due", entry({}, { "content-length": "5" }, {}, { method: "HEAD" }), true],
])("a body that is %s is marked as complete or incomplete", async (_, given, complete) => {
  expect((await one(given)).response!.complete).toBe(complete);
});

test.each([
  ["text/html; charset=Shift_JIS", "日本", undefined, hex("93fa967b")],
  ["text/plain;charset=iso-8859-1", "é€", undefined, hex("e980")],
  ["text/html", "<meta charset=koi8-r>я", undefined, Buffer.from("<meta charset=koi8-r>\xd1", "latin1")],
  ["text/plain", "Ã©", 2, Buffer.from("é")],
  ["text/plain", "Ã\x8dâ‚¬", 11, Buffer.from("Í€")],
  ["text/plain", "é", 1, hex("e9")],
  ["text/plain", "é", 2, Buffer.from("é")],
  ["text/plain; charset=utf-8", "Ã©", 4, Buffer.from("Ã©")],
  ["text/plain", "a", 4, Buffer.from("\ufeffa")],
])("text of type %s gets the bytes that were sent (%#)", async (type, text, size, bytes) => {
  const { response } = await one(entry({ text, size }, { "content-type": type }));
  expect([response!.body.read(), response!.complete, headerOf(response!, "content-type")]).toEqual([bytes, true, type]);
});

test("text that its charset cannot encode stays UTF-8, and is labelled as UTF-8", async () => {
  const { response } = await one(entry({ text: "日" }, { "content-type": "text/html; charset=latin1" }));
  expect([String(response!.body.read()), headerOf(response!, "content-type")]).toEqual([
    "日",
    "text/html; charset=utf-8",
  ]);
});

test("status 0 means no response, and errors and WebSocket messages are kept", async () => {
  const _webSocketMessages = [{ type: "send", time: 2, opcode: 2, data: "AP8=" }];
  expect(await one({ ...entry({}, {}, { status: 0, _error: "blocked" }), _webSocketMessages })).toMatchObject({
    response: null,
    extra: { errors: ["blocked"], websocket: [[2000, true, 2, hex("00ff")]] },
  });
});

test("JSON that is not HAR, and a legacy code page, each get their own error", async () => {
  expect(String((await readBytes(readHar, '{"name":1}')).error)).toContain("not a HAR file");
  expect(String((await readBytes(readHar, Buffer.from(har(entry({ text: "é" })), "latin1"))).error)).toContain(
    "not UTF-8",
  );
});

test("a truncated or altered file gives its intact entries, and then an error with the offset", async () => {
  const head = '{"log":{"version":1.2,"pages":[{}],"entries":[';
  const entries = [entry({ text: "é" }), entry({ text: "AP8=", encoding: "base64" }), entry({}, { a: "b" })];
  const parts = entries.map((given, index) => (index ? "," : "") + JSON.stringify(given));
  await checkDamage(readHar, Buffer.from(`${head}${parts.join("")}]}}`), endsOf(parts, head.length), () => false);
});
