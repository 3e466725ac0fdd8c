import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { headerOf } from "../../../archive/capture.ts";
import { readWarc } from "../../../archive/formats/warc.ts";
import { readCaptures } from "../../../archive/read-captures.ts";
import { drain } from "../../support/captures.ts";
import { checkDamage, endsOf, readBytes } from "../../support/damage.ts";
import { tempDir } from "../../support/temp.ts";

function record(type, url, block, fields = {}) {
  const all = { Type: type, "Target-URI": url, Date: "2024-01-01T00:00:00Z", ...fields };
  const lines = Object.entries(all).map(([name, value]) => `WARC-${name}: ${value}\r\n`);
  return Buffer.from(`WARC/1.0\r\n${lines.join("")}Content-Length: ${block.length}\r\n\r\n${block}\r\n\r\n`, "latin1");
}
const [A, B] = ["http://a.test/", "http://b.test/"];
const ok = (body, headers = "") => `HTTP/1.1 200 OK\r\n${headers}\r\n${body}`;
const ask = (method) => `${method} / HTTP/1.1\r\nHost: a.test\r\n\r\n`;
const zipped = gzipSync("hello").toString("latin1");
const ENCODED = ok(
  `${zipped.length.toString(16)}\r\n${zipped}\r\n0\r\n\r\n`,
  "Transfer-Encoding: chunked\r\nContent-Encoding: gzip\r\n",
);
const brief = ({ items }) =>
  items.map(({ request, response }) => [
    request.method,
    request.url,
    response && String(response.body.read()),
    response?.complete,
  ]);
const read = async (...records) => brief(await readBytes(readWarc, Buffer.concat(records)));

test("requests and responses are paired in either order, by id or else by URL", async () => {
  expect(
    await read(
      record("request", `<${A}>`, ask("POST"), { "Record-ID": "<1>" }),
      record("request", A, ask("PUT"), { "Record-ID": "<2>" }),
      record("response", `<${A}>`, `HTTP/1.1 100 Continue\r\n\r\n${ENCODED}`, { "Concurrent-To": "<1>" }),
      record("response", B, ok("b"), { "Record-ID": "<3>" }),
      record("metadata", B, "via: x"),
      record("request", B, ask("PATCH"), { "Concurrent-To": "<3>" }),
      record("response", `${B}c`, ok("", "Content-Length: 9\r\n")),
      record("request", `${B}c`, ask("HEAD")),
    ),
  ).toEqual([
    ["POST", A, "hello", true],
    ["PUT", A, null, undefined],
    ["PATCH", B, "b", true],
    ["HEAD", `${B}c`, "", true],
  ]);
});

test("resources are read, a crawler's own records are not, and a truncated body is incomplete", async () => {
  expect(
    await read(
      record("resource", A, "file"),
      record("resource", "metadata://gnu.org/log", "log"),
      record("response", "dns:a.test", "x"),
      record("response", B, ok("par"), { Truncated: "length" }),
      record("response", B, ok("par", "Content-Length: 4\r\n")),
    ),
  ).toEqual([
    ["GET", A, "file", true],
    ["GET", B, "par", false],
    ["GET", B, "par", false],
  ]);
});

test.each(["a.warc", "a.warc.gz"])("a revisit in %s gets the body of the record that it refers to", async (name) => {
  const head = ok("", "ETag: new\r\nContent-Length: 0\r\n");
  const records = [
    record("revisit", B, head, { "Refers-To": "<1>" }),
    record("response", A, ENCODED, { "Record-ID": "<1>", "Payload-Digest": "sha1:X" }),
    record("response", `${A}2`, ok("other"), { "Payload-Digest": "sha1:Y" }),
    record("revisit", B, head, { "Payload-Digest": "sha1:Y" }),
    record("revisit", B, "", { "Refers-To-Target-URI": A, "Refers-To-Date": "2024-01-01T00:00:00Z" }),
    record("revisit", A, "HTTP/1.1 304 Not Modified\r\n\r\n", { "Refers-To": "<1>" }),
    record("revisit", B, head, { "Refers-To": "<elsewhere>" }),
  ];
  const dir = tempDir({ [name]: Buffer.concat(name.endsWith("gz") ? records.map((one) => gzipSync(one)) : records) });
  const result = await drain(readCaptures(join(dir, name)));
  expect(brief(result).map(([, , body, complete]) => complete && body)).toEqual([
    "hello",
    "hello",
    "other",
    "other",
    "hello",
    "hello",
    false,
  ]);
  expect(headerOf(result.items[0]!.response!, "etag")).toBe("new");
  expect(result.items[6]!.extra.errors).toEqual(["this revisit refers to a record that is not in the inputs"]);
});

test("a response whose request was lost to truncation is not treated as the response to a complete GET", async () => {
  const pair = Buffer.concat([record("response", A, ok("a")), record("request", A, ask("POST"))]);
  const { items } = await readBytes(readWarc, Buffer.concat([pair, pair.subarray(0, -20)]));
  expect(items.map(({ request }) => request.complete)).toEqual([true, false]);
});

test("a truncated or altered file gives its intact records, and then an error with the offset", async () => {
  const records = [ENCODED, ok("b", "Content-Length: 1\r\n"), ok("c")].flatMap((answer, id) => [
    record("request", A, ask("GET"), { "Record-ID": `<${id}>` }),
    record("response", A, answer, { "Concurrent-To": `<${id}>` }),
  ]);
  const ends = endsOf(records);
  const isClean = (cut) => cut === 0 || ends.some((end) => cut <= end && cut >= end - 4);
  await checkDamage(
    readWarc,
    Buffer.concat(records),
    ends.filter((_, index) => index % 2),
    isClean,
  );
});
