import { execFileSync } from "node:child_process";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodedContent } from "../../../archive/formats/http-body-decode.ts";
import { payloadOf } from "../../../archive/formats/sent-body.ts";
import { VaultError } from "../../../core/error.ts";
import { drain } from "../../support/captures.ts";
import { needs } from "../../support/programs.ts";

const TEXT = Buffer.from(Array.from({ length: 40_000 }, (_, line) => `line ${line * line}\n`).join(""));
const sent = (bytes, headers, more = {}) =>
  payloadOf({ file: "f", url: "http://a.test/x", bytes, headers: Object.entries(headers), complete: true, ...more });
const zstd = (input, ...flags) => execFileSync(needs("zstd"), ["-c", ...flags], { input });
const streamed = async (body) => Buffer.concat((await drain<Buffer>(body.stream())).items);

test.each([
  ["gzip", () => gzipSync(TEXT)],
  ["X-Gzip", () => gzipSync(TEXT)],
  ["deflate", () => deflateSync(TEXT)],
  ["deflate", () => deflateRawSync(TEXT)],
  ["br", () => brotliCompressSync(TEXT, { params: { 1: 3 } })],
  ["zstd", () => zstd(TEXT)],
  ["zstd", () => zstd(TEXT, `--stream-size=${TEXT.length}`, "--no-check")],
  ["zstd", () => Buffer.concat([zstd(TEXT.subarray(0, 1)), zstd(""), zstd(TEXT.subarray(1))])],
  ["gzip, deflate", () => deflateSync(gzipSync(TEXT))],
  ["gzip", () => TEXT],
  ["utf-8", () => TEXT],
])("a body labelled %s is decoded, and its headers match the result (%#)", async (encoding, make) => {
  const bytes = make();
  const { body, headers, complete } = sent(bytes, {
    "Content-Encoding": encoding,
    "Content-Length": `${bytes.length}`,
  });
  expect((await streamed(body)).equals(TEXT)).toBe(true);
  expect(TEXT.equals(body.read() as Buffer)).toBe(true);
  expect(headers).toEqual(bytes === TEXT ? [["Content-Length", `${TEXT.length}`]] : []);
  expect(complete).toBe(true);
});

test("a .tar.gz labelled as gzip keeps its bytes, unless it was compressed again", () => {
  const archive = gzipSync(TEXT);
  for (const bytes of [archive, gzipSync(archive)]) {
    const { body } = sent(bytes, { "content-encoding": "gzip" }, { url: "http://a.test/x.tar.gz" });
    expect(archive.equals(body.read() as Buffer)).toBe(true);
  }
});

test.each([
  ["2;a=b\r\nhe\r\n3\r\nllo\r\n0\r\nTrailer: x\r\n\r\n", "hello", true],
  ["2\r\nhe\r\n3\r\nll", "hell", false],
  ["2\r\nhe\r\n", "he", false],
  ["<p>joined already\n", "<p>joined already\n", true],
])("the chunks %j are %j", (framed, text, complete) => {
  const payload = sent(Buffer.from(framed), { "Transfer-Encoding": "chunked" }, { keepsChunks: true });
  expect([String(payload.body.read()), payload.complete, payload.headers]).toEqual([text, complete, []]);
});

test("a truncated body gives its start if it is marked incomplete, and otherwise fails when it is read", () => {
  const bytes = gzipSync(TEXT).subarray(0, 5000);
  const known = sent(bytes, { "content-encoding": "gzip", "content-length": "9000" });
  expect([known.complete, String(known.body.read()).slice(0, 7)]).toEqual([false, "line 0\n"]);
  const { body } = sent(bytes, { "content-encoding": "gzip" }, { url: "http://u:p@a.test/x?token=1" });
  expect(() => body.read()).toThrow("f: the body of http://a.test/x?… cannot be decoded as gzip");
});

test.each(["gzip", "zstd"])("a %s body stops at the limit", async (coding) => {
  const bytes = (coding === "gzip" ? gzipSync : zstd)(Buffer.alloc(2 ** 21));
  const body = decodedContent({ bytes, codings: [coding], complete: true, file: "f", url: "u" }, 2 ** 20);
  expect(() => body.read()).toThrow("more than the limit of 1 MiB");
  expect(String((await drain(body.stream())).error)).toContain("more than the limit of 1 MiB");
});

test("altered zstd data gives bytes or a clear error", () => {
  const sound = zstd(TEXT.subarray(0, 3000), "--stream-size=3000");
  const property = fc.property(fc.nat(sound.length - 1), fc.nat(255), (at, byte) => {
    const { body } = sent(Buffer.from(sound).fill(byte, at, at + 1), { "content-encoding": "zstd" });
    try {
      body.read();
    } catch (error) {
      expect(error).toBeInstanceOf(VaultError);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 1000 });
});
