import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ArchiveError } from "../../../archive/formats/archive-error.ts";
import { CborCursor } from "../../../archive/formats/cbor-cursor.ts";
import { encodeCbor } from "../../../archive/formats/encode-cbor.ts";
import { encodeWrr, readWrr } from "../../../archive/formats/wrr.ts";
import { readCaptures } from "../../../archive/read-captures.ts";
import { drain, makeCapture, plainCapture } from "../../support/captures.ts";
import { tempDir } from "../../support/temp.ts";

const seeded = { seed: 5, numRuns: 150 };
const text = fc.string({ unit: "binary" });
const bytes = fc.uint8Array().map((array) => Buffer.from(array));
const either = fc.oneof(text, bytes);
const headers = fc.array(fc.tuple(either, either), { maxLength: 4 });
const big = fc.bigInt().filter((value) => !Number.isSafeInteger(Number(value)));
const { datum } = fc.letrec<any>((tie) => ({
  datum: fc.oneof(
    { maxDepth: 3 },
    fc.constant(null),
    fc.boolean(),
    fc.maxSafeInteger(),
    fc.double(),
    big,
    either,
    fc.array(tie("datum")),
    fc.dictionary(text, tie("datum")),
  ),
}));
const captures = fc
  .record({
    url: text,
    method: text,
    time: fc.integer({ min: 0, max: 2 ** 45 }),
    requestHeaders: headers,
    requestBody: either,
    code: fc.option(fc.nat(999)),
    headers,
    body: either,
    complete: fc.boolean(),
    extra: fc.dictionary(text, datum as any, { maxKeys: 3 }),
  })
  .map((sample: any) => makeCapture(sample));

const records = ["one", "two", "three"].map((body) => encodeWrr(makeCapture({ body })));
const bundle = Buffer.concat(records);
const [first, second, third] = records as [Buffer, Buffer, Buffer];
const hex = (digits: string) => Buffer.from(digits.replaceAll(" ", ""), "hex");

function fileReader() {
  const file = join(tempDir(), "input");
  return async (content: Buffer, format?: any) => {
    writeFileSync(file, content);
    const { items, error } = await drain(readCaptures(file, format));
    return {
      file,
      items,
      error: error as ArchiveError | undefined,
      bodies: items.map((item) => item.response?.body.read()),
    };
  };
}

test("any captures survive a round trip, however the bytes are split into chunks", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(captures, { maxLength: 3 }), fc.integer({ min: 1, max: 300 }), async (given, size) => {
      const whole = Buffer.concat(given.map(encodeWrr));
      const chunks = Array.from({ length: Math.ceil(whole.length / size) }, (_, n) =>
        whole.subarray(n * size, (n + 1) * size),
      );
      const { items, error } = await drain(readWrr(Readable.from(chunks), "x"));
      expect(error).toBeUndefined();
      expect(items.map(plainCapture)).toEqual(given.map(plainCapture));
    }),
    seeded,
  );
});

test("times are written as integers, and text and bytes as their own types", () => {
  const written = encodeWrr(makeCapture({ time: 1735689600000.4, headers: [["a", Buffer.from("b")]], body: "c" }));
  expect(written.subarray(0, 13).toString("latin1")).toBe("\x87\x6bWEBREQRES/1");
  expect(written.includes(hex("86 1b 000001941f297c00"))).toBe(true);
  expect(written.includes(hex("81 82 6161 4162 f5 6163"))).toBe(true);
});

test.each([
  ["f93e00", 1.5],
  ["f90001", 2 ** -24],
  ["f9fc00", -Infinity],
  ["fa47c35000", 100000],
  ["3903e7", -1000],
  ["f7", null],
  ["c249010000000000000000", 2n ** 64n],
  ["c11a514b67b0", 1363896240],
  ["5f42010243030405ff", hex("0102030405")],
  ["7f657374726561646d696e67ff", "streaming"],
  ["9f018202039f0405ffff", [1, [2, 3], [4, 5]]],
  ["bf61610161629f0203ffff", { a: 1, b: [2, 3] }],
  ["62c328", hex("c328")],
])("the CBOR %s of another encoder is understood", (digits, value) => {
  expect(new CborCursor(hex(digits)).value()).toEqual(value);
});

test("a record of indefinite length is read", async () => {
  expect((await fileReader()(Buffer.concat([hex("9f"), first.subarray(1), hex("ff"), second]))).bodies).toEqual([
    "one",
    "two",
  ]);
});

test("a single file and a bundle are distinguished by content, unless the format is forced", async () => {
  const read = fileReader();
  const places = async (content: Buffer, format?: string) =>
    (await read(content, format)).items.map(({ source }) => `${source.format} ${source.index}`);
  expect(await places(gzipSync(first))).toEqual(["wrr 0"]);
  expect(await places(first, "wrrb")).toEqual(["wrrb 0"]);
  expect(await places(Buffer.concat(records.map((record) => gzipSync(record))))).toEqual([
    "wrrb 0",
    "wrrb 1",
    "wrrb 2",
  ]);
  expect((await read(bundle, "wrr")).error?.message).toContain("--load-wrrb");
  expect((await read(Buffer.from("plain words"))).error?.message).toContain("not WRR, HAR, WARC");
});

test("a large bundle streams through several gzip members and the zeros between them", async () => {
  const bodies = [randomBytes(3_000_000), Buffer.alloc(5_000_000, 7), randomBytes(10)];
  const members = bodies.flatMap((body) => [gzipSync(encodeWrr(makeCapture({ body }))), Buffer.alloc(9)]);
  const result = await fileReader()(Buffer.concat(members));
  expect(result.error).toBeUndefined();
  expect(result.bodies.map((body, index) => bodies[index]!.equals(body as Buffer))).toEqual([true, true, true]);
});

test("a bundle truncated at any byte gives its intact records, and then an error with the file and offset", async () => {
  const read = fileReader();
  const ends = [first.length, first.length + second.length];
  for (let length = 0; length < bundle.length; length++) {
    const { file, items, error } = await read(bundle.subarray(0, length));
    const whole = ends.filter((end) => end <= length);
    expect(items).toHaveLength(whole.length);
    if (ends.includes(length)) expect(error).toBeUndefined();
    else expect(error).toMatchObject({ file, offset: whole.at(-1) ?? 0 });
  }
});

test("a gzip file truncated at any byte gives the earlier records, and then an error", async () => {
  const read = fileReader();
  const stored = gzipSync(bundle, { level: 0 });
  for (let length = 1; length < stored.length; length++) {
    const { items, error } = await read(stored.subarray(0, length));
    expect(items).toHaveLength(records.filter((record) => stored.subarray(0, length).includes(record)).length);
    expect(error).toBeInstanceOf(ArchiveError);
  }
});

test("a gzip member with a wrong checksum gives no record, and does not affect earlier members", async () => {
  const altered = gzipSync(third, { level: 0 });
  altered.write("THREE", altered.indexOf("three"));
  const { bodies, error } = await fileReader()(Buffer.concat([gzipSync(first), gzipSync(second), altered]));
  expect(bodies).toEqual(["one", "two"]);
  expect(error?.message).toContain("the checksum is wrong");
});

test.each(["junk", "\0\0junk"])("%j after a gzip is reported after its records", async (junk) => {
  const { items, error } = await fileReader()(Buffer.concat([gzipSync(bundle), Buffer.from(junk)]));
  expect(items).toHaveLength(3);
  expect(error?.offset).toBe(bundle.length);
});

test("altered bytes give captures or an ArchiveError, and never a wrong body if gzipped", async () => {
  const read = fileReader();
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(fc.boolean(), edits, async (zipped, changes) => {
      const content = zipped ? Buffer.concat(records.map((record) => gzipSync(record))) : Buffer.from(bundle);
      for (const [at, byte] of changes) content[at % content.length] = byte;
      const { bodies, error } = await read(content, "wrrb");
      if (error) expect(error).toBeInstanceOf(ArchiveError);
      if (zipped) expect(bodies).toEqual(["one", "two", "three"].slice(0, error ? bodies.length : 3));
    }),
    { ...seeded, numRuns: 600 },
  );
});

test.each([
  ["nesting", Buffer.alloc(100_000, 0x81), "nested deeper than the limit of 64"],
  ["size", hex("5b 0000010000000000"), "larger than the limit of 1024 MiB"],
  ["values", hex("9a 7fffffff"), "more values than the limit"],
])("a record over the limit on %s is refused", async (_, value, message) => {
  const { error } = await fileReader()(
    gzipSync(Buffer.concat([first.subarray(0, -1), hex("a1"), encodeCbor("k"), value])),
  );
  expect(error?.message).toContain(message);
});
