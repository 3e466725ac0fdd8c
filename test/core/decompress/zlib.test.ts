import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { isTooLarge } from "../../../core/decompress/limits.ts";
import {
  compressionOf,
  createDecompressor,
  decompress,
  decompressSync,
  isInvalidData,
} from "../../../core/decompress/zlib.ts";
import { CHECKOUT } from "../../support/cli.ts";

const TEXT = Buffer.from("some text ".repeat(100));

test.each([
  ["gzip", gzipSync],
  ["deflate", deflateSync],
  ["deflate", deflateRawSync],
  ["br", brotliCompressSync],
])("%s (case %#) is decoded up to the limit, and damage is not mistaken for size", async (coding, compress) => {
  const bytes = compress(TEXT);
  const compression = compressionOf(coding, bytes[0]);
  const maxBytes = TEXT.length;
  expect(decompressSync(compression, bytes, { maxBytes })).toEqual(TEXT);
  expect(await buffer(createDecompressor(compression).end(bytes))).toEqual(TEXT);

  const large = await decompress(compression, bytes, { maxBytes: maxBytes - 1 }).catch((error) => error);
  const truncated = await decompress(compression, bytes.subarray(0, -2), { maxBytes }).catch((error) => error);
  expect([large, truncated].map(isTooLarge)).toEqual([true, false]);
  expect([large, truncated].map(isInvalidData)).toEqual([false, true]);
});

test("only core/decompress imports a decompressor", () => {
  const ignore = ["node_modules", "dist", "test", "bench", "examples"];
  const importsOne =
    /(?:gunzip|unzip|inflate|decompress|import \* as |import )\w*[^;{]*from "node:zlib"|"fzstd"|"xz-decompress"/i;
  const files = globSync("**/*.ts", { cwd: CHECKOUT, ignore }).filter((file) =>
    importsOne.test(readFileSync(join(CHECKOUT, file), "utf8")),
  );
  expect(files.sort()).toEqual(["xz", "zlib", "zstd"].map((name) => `core/decompress/${name}.ts`));
});
