import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readMitmproxy } from "../../../archive/formats/mitmproxy.ts";
import { plainCapture } from "../../support/captures.ts";
import { checkDamage, endsOf, readBytes } from "../../support/damage.ts";

const b = (text) => Buffer.from(text);

function tnet(value): Buffer {
  const wrap = (payload, type) => Buffer.concat([b(`${Buffer.byteLength(payload)}:`), b(payload), b(type)]);
  if (value === null) return wrap("", "~");
  if (Buffer.isBuffer(value)) return wrap(value, ",");
  if (Array.isArray(value)) return wrap(Buffer.concat(value.map(tnet)), "]");
  if (typeof value === "object") return wrap(Buffer.concat(Object.entries(value).flat().map(tnet)), "}");
  return wrap(String(value), { string: ";", boolean: "!" }[typeof value] ?? (Number.isInteger(value) ? "#" : "^"));
}

const request = {
  method: b("GET"),
  scheme: b("https"),
  host: "127.0.0.1",
  port: 443,
  path: b("/x?y"),
  headers: [[b("Host"), b("a.test")]],
  content: b(""),
  timestamp_start: 10.5,
};
const answer = { headers: [[b("Content-Encoding"), b("gzip")]], timestamp_start: 11, timestamp_end: 12 };
const response = { ...answer, status_code: 200, reason: b("OK"), content: gzipSync("hello") };
const flow = { version: 21, type: "http", request: { ...request, http_version: b("HTTP/1.1") }, response, error: null };
const read = (...flows) => readBytes(readMitmproxy, Buffer.concat(flows.map(tnet)));

test.each([
  ["21", flow],
  ["0.14", { ...flow, response: { ...answer, status_code: 200, msg: b("OK"), body: response.content } }],
  [
    "0.10",
    {
      request: { ...request, httpversion: [1, 1] },
      response: { ...answer, code: 200, msg: b("OK"), content: response.content },
    },
  ],
])("a flow of version %s gives the same capture", async (_, given) => {
  expect((await read(given)).items.map(plainCapture)).toEqual([
    {
      agent: "mitmproxy",
      protocol: "HTTP/1.1",
      request: {
        time: 10_500,
        method: "GET",
        url: "https://a.test/x?y",
        headers: [["Host", b("a.test")]],
        complete: true,
        body: b(""),
      },
      response: { time: 11_000, code: 200, reason: "OK", headers: [], complete: true, body: b("hello") },
      finishTime: 12_000,
      extra: {},
    },
  ]);
});

test("non-HTTP flows are skipped, an error is kept, and a streamed body is incomplete", async () => {
  const failed = { ...flow, response: null, error: { msg: "refused", timestamp: 13 } };
  const bare = {
    ...flow,
    request: { ...request, host: "::1", port: 8443, headers: [] },
    response: { ...response, content: null },
  };
  const { items } = await read({ type: "tcp" }, failed, { type: "dns", request: {} }, bare);
  expect(items).toMatchObject([
    { response: null, finishTime: 13_000, extra: { errors: ["refused"] }, source: { index: 0 } },
    { request: { url: "https://[::1]:8443/x?y" }, response: { complete: false }, source: { index: 1 } },
  ]);
});

test("WebSocket messages join their handshake, in old dumps and in new", async () => {
  const messages = [[1, true, "hi", 14, false]];
  const { items } = await read(
    { ...flow, id: "1", metadata: { websocket: true } },
    { type: "websocket", metadata: { websocket_handshake: "1" }, messages },
    { ...flow, websocket: { messages } },
  );
  expect(items.map(({ extra }) => extra)).toEqual(Array(2).fill({ websocket: [[14_000, true, 1, b("hi")]] }));
});

test("deep nesting and a huge length are refused", async () => {
  const deep = Array.from({ length: 100 }).reduce((inner) => [inner], []);
  expect(String((await read(deep)).error)).toContain("nested more than 64 deep");
  expect(String((await readBytes(readMitmproxy, "99999999999:")).error)).toContain("larger than the limit");
});

test("a truncated or altered dump gives its intact flows, and then an error with the offset", async () => {
  const parts = [flow, { ...flow, websocket: { messages: [[2, false, b("x"), 14]] } }, { ...flow, response: null }].map(
    tnet,
  );
  const ends = endsOf(parts);
  await checkDamage(readMitmproxy, Buffer.concat(parts), ends, (cut) => cut === 0 || ends.includes(cut));
});
