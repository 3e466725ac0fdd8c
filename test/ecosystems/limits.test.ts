import { join } from "node:path";
import { expect, test } from "vitest";
import { readPackageIndex } from "../../ecosystems/deb/package-index.ts";
import { DEFAULT_PACKAGE_OPTIONS } from "../../ecosystems/defaults.ts";
import { dirhash } from "../../ecosystems/go/dirhash.ts";
import { parseVersionList } from "../../ecosystems/go/version-list.ts";
import { reader } from "../../ecosystems/pypi/project.ts";
import { jsonTable, parseJsonObject } from "../../ecosystems/shared/fields.ts";
import { readTar } from "../../ecosystems/shared/read-tar.ts";
import { readZip } from "../../ecosystems/shared/read-zip.ts";
import { parseToml, readToml } from "../../ecosystems/shared/toml.ts";
import { gzipBomb, includeChain, MiB, tarBomb, xzWithDictionary, zipClaiming } from "../support/bombs.ts";
import { startOrigin } from "../support/origin.ts";
import { needs } from "../support/programs.ts";
import { syncedTree } from "../support/synced-tree.ts";
import { tempDir } from "../support/temp.ts";

const fileOf = (content: string | Buffer) => join(tempDir({ file: content }), "file");
const packages = (url: string, content: string | Buffer) => {
  const file = fileOf(content);
  return readPackageIndex({ url, file, sha256: file });
};

test("a registry's JSON that is nested too deeply is treated as empty", () => {
  const text = `{"a":${"[".repeat(256)}${"]".repeat(256)}}`;
  expect([jsonTable(text), parseJsonObject(text)]).toEqual([{}, undefined]);
});

test("TOML with too much nesting, or too many keys or lines, is refused", () => {
  expect(() => parseToml(`a = ${"[".repeat(257)}${"]".repeat(257)}`)).toThrow("excessively nested");
  expect(() => parseToml(`${"a.".repeat(2_000_000)}a = 1`)).toThrow("more than 2,000,000 keys and values");
  expect(() => readToml(fileOf("\n".repeat(20_000_001)))).toThrow("file:1:1: the file has more than 20,000,000 lines");
});

test("requirements files include each other 20 deep, and no deeper", () => {
  const read = (depth: number) => {
    const project = { options: DEFAULT_PACKAGE_OPTIONS, folder: tempDir(includeChain(depth)), warn: expect.fail };
    return reader.readLock("requirements.txt", "-r 1.txt", project);
  };
  expect(JSON.stringify(read(20))).toContain("last");
  expect(() => read(21)).toThrow("20.txt:1:1: includes are nested more than 20 deep");
});

test("a file with too many lines is not treated as an index", async () => {
  const origin = await startOrigin({ "/few": "\nv1.0.0", "/many": `${"\n".repeat(1_000_001)}v1.0.0` });
  const urls = [`${origin.url}/few`, `${origin.url}/many`];
  const synced = syncedTree();
  await synced.sync({ misses: urls });
  expect(urls.map((url) => parseVersionList(synced.stored(url)!))).toEqual([["v1.0.0"], undefined]);
});

test.each([
  [{ members: 1_000_001 }, "more than 1,000,000 members"],
  [{ size: 501 * MiB }, "500.0 MiB"],
])("a zip file that claims %j is refused before a member is unpacked", async (claim, says) => {
  const file = fileOf(zipClaiming(claim));
  await expect(readZip(file, "a.zip", () => true, { maxBytes: 500 * MiB })).rejects.toThrow(says);
  await expect(dirhash(file, new URL("http://a.test/a.zip"))).rejects.toThrow(says);
});

test("a tar member that is too large is refused by its header", async () => {
  const reading = readTar(fileOf(tarBomb("a", 2)), "a.tgz", () => true, { maxBytes: MiB });
  await expect(reading).rejects.toThrow("a in a.tgz is larger than 1.0 MiB");
});

test("reading a tar bomb stops long before its end", async () => {
  const reading = readTar(fileOf(tarBomb("a", 1000)), "a.tgz", () => false, { maxBytes: MiB });
  await expect(reading).rejects.toThrow("unpacks to more than 200 times its size");
});

test("a Packages file with an endless stanza is refused", async () => {
  await expect(packages("P.gz", gzipBomb("", "a", 100))).rejects.toThrow("a stanza is larger than 4.0 MiB");
});

test("the dictionary of xz -9 is read, and a larger one is refused", async () => {
  needs("xz");
  await expect(packages("P.xz", xzWithDictionary(64))).resolves.toBeDefined();
  await expect(packages("P.xz", xzWithDictionary(128))).rejects.toThrow("its xz dictionary is over 64 MiB");
});
