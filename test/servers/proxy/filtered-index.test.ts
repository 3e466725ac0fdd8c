import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startProxy } from "../../support/proxy.ts";
import { answersOf, shuttle } from "../../support/shuttle.ts";
import { tempDir } from "../../support/temp.ts";
import { draft, keyFor, write } from "../../support/writer.ts";

const URL_A = "https://registry.example/a";
const VERSIONS = { "1.0.0": { dist: {} }, "2.0.0": { dist: {} }, "3.0.0": { dist: {} } };
const INDEX = JSON.stringify({
  name: "a",
  description: "größer",
  "dist-tags": { latest: "3.0.0" },
  versions: VERSIONS,
});
const HEADERS = {
  "content-type": "application/json",
  etag: '"origin"',
  "x-checksum-sha1": "of the whole",
  "last-modified": "Thu, 01 Jan 2026 00:00:00 GMT",
};

const storeIndex = (root: string, url = URL_A) =>
  write(root, (tree) => [{ ...draft(tree, url, INDEX, { headers: HEADERS }), withheld: ["2.0.0", "3.0.0"] }]);
const release = (root: string, item: string) =>
  write(root, (tree) => {
    const record = tree.record(keyFor(URL_A));
    const withheld = record.withheld.filter((other) => other !== item);
    return [{ ...record, withheld: withheld.length > 0 ? withheld : undefined }];
  });
const versionsIn = ({ text }) => Object.keys(JSON.parse(text).versions);

test("lengths, ranges and conditions apply to the filtered index, and change with each release", async () => {
  const root = tempDir();
  await storeIndex(root);
  const { get } = await startProxy(root);
  const [first, ...others] = await Promise.all(Array.from({ length: 8 }, () => get(URL_A)));
  const { body, headers } = first;
  const { etag } = headers;
  expect(JSON.parse(first.text)).toMatchObject({ "dist-tags": { latest: "1.0.0" }, description: "größer" });
  for (const answer of [first, ...others, await get(`${URL_A}?fresh=1`), await get(URL_A, { accept: "text/csv" })]) {
    expect(versionsIn(answer)).toEqual(["1.0.0"]);
  }
  expect(headers).toMatchObject({ "content-length": `${body.length}`, "content-type": "application/json" });
  expect([headers["last-modified"], headers["x-checksum-sha1"]]).toEqual([undefined, undefined]);
  expect(await get(URL_A, {}, "HEAD")).toMatchObject({
    text: "",
    headers: { etag, "content-length": `${body.length}` },
  });
  expect(await get(URL_A, { range: "bytes=-9", "if-range": etag })).toMatchObject({
    status: 206,
    body: body.subarray(-9),
    headers: { "content-range": `bytes ${body.length - 9}-${body.length - 1}/${body.length}` },
  });
  expect((await get(URL_A, { range: `bytes=${body.length}-` })).status).toBe(416);
  expect((await get(URL_A, { "if-none-match": etag })).status).toBe(304);
  for (const stale of [
    { "if-none-match": HEADERS.etag },
    { "if-modified-since": HEADERS["last-modified"] },
    { range: "bytes=5-", "if-range": HEADERS.etag },
  ]) {
    expect(await get(URL_A, stale)).toMatchObject({ status: 200, body });
  }

  await release(root, "2.0.0");
  await expect
    .poll(async () => (await get(URL_A, { "if-none-match": etag })).text, { timeout: 20_000 })
    .toContain("2.0.0");
  expect(versionsIn(await get(URL_A))).toEqual(["1.0.0", "2.0.0"]);
  await release(root, "3.0.0");
  await expect.poll(() => get(URL_A), { timeout: 20_000 }).toMatchObject({ text: INDEX, headers: HEADERS });
});

test("an index whose bytes are not the recorded ones is a miss", async () => {
  const root = tempDir();
  await storeIndex(root);
  writeFileSync(join(root, keyFor(URL_A)), INDEX.replace("1.0.0", "9.0.0"));
  const { get, running } = await startProxy(root);
  expect((await get(URL_A)).status).toBe(404);
  await running.waitFor("is missing or damaged");
});

test("a bundle carries the list of withheld versions, and also a release that changes no file", async () => {
  const { near, far, pack, unpack } = shuttle();
  await storeIndex(near);
  await pack("1.uvb");
  await unpack("1.uvb");
  expect(answersOf(far)[URL_A].withheld).toEqual(["2.0.0", "3.0.0"]);
  await release(near, "2.0.0");
  await pack("2.uvb", "--since", "1.uvb");
  await unpack("2.uvb");
  expect(answersOf(far)[URL_A].withheld).toEqual(["3.0.0"]);
});

test("versions stay withheld after the records are compacted", async () => {
  const root = tempDir();
  await storeIndex(root);
  const folder = join(root, ".url-vault/records");
  const lines = () =>
    readFileSync(join(folder, readdirSync(folder)[0]), "utf8")
      .trim()
      .split("\n").length;
  let written = 1;
  for (; lines() === written && written < 300; written++) {
    await write(root, (tree) => [{ ...tree.record(keyFor(URL_A)), fetched: new Date(written).toISOString() }]);
  }
  expect(lines()).toBeLessThan(written);
  expect(answersOf(root)[URL_A].withheld).toEqual(["2.0.0", "3.0.0"]);
});
