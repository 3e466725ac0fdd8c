import { hash } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { type Routes, startOrigin } from "../../support/origin.ts";
import { syncedTree } from "../../support/synced-tree.ts";
import { redirect } from "../../support/vault.ts";

const sri = (algorithm: string, text: string) => `${algorithm}-${hash(algorithm, text, "base64")}`;

async function setUp() {
  const routes: Routes = { "/a": "good", "/dir": redirect("/dir/"), "/dir/": "good" };
  const origin = await startOrigin(routes);
  const synced = syncedTree();
  const url = `${origin.url}/a`;
  /** What went wrong, and how many requests it took. */
  async function download(hashes: object, from = url) {
    const before = origin.requests.length;
    const { problems } = await synced.sync({ listed: [{ download: { url: from, ...hashes } }] });
    return { trouble: problems[0], requests: origin.requests.length - before };
  }
  return { routes, origin, synced, url, download, text: () => readFileSync(synced.stored(url).file, "utf8") };
}

test.each([
  { integrity: sri("sha1", "good") },
  { integrity: sri("sha256", "good") },
  { integrity: sri("sha384", "good") },
  { integrity: sri("sha512", "good").replace(/=+$/, "?option") },
  { integrity: `md5-AAAA ${sri("sha512", "other")} ${sri("sha512", "good")} ${sri("sha1", "other")}` },
])("a file with %j is fetched once, and then needs no request", async (hashes) => {
  const { download, text } = await setUp();
  expect([await download(hashes), await download(hashes)]).toEqual([{ requests: 1 }, { requests: 0 }]);
  expect(text()).toBe("good");
});

test.each([
  [sri("sha512", "other"), `the origin sent ${sri("sha512", "good")}, the published hash is ${sri("sha512", "other")}`],
  [`${sri("sha1", "good")} ${sri("sha512", "other")}`, "integrity mismatch"],
  ["md5-AAAA", "not one of h1, sha1"],
  ["h1:AAAA", "integrity mismatch"],
])("a file that does not have %s is not stored", async (integrity, why) => {
  const { download, synced } = await setUp();
  expect((await download({ integrity })).trouble).toContain(why);
  expect(synced.paths()).toEqual([]);
});

test.each(["/a", "/dir"])(
  "%s, which was stored without a hash, is checked on disk and needs no request",
  async (path) => {
    const { download, synced, origin } = await setUp();
    const [url, integrity] = [origin.url + path, sri("sha512", "good")];
    await download({}, url);
    expect(await download({ integrity }, url)).toEqual({ requests: 0 });
    expect(synced.stored(url).body.integrity).toBe(integrity);
  },
);

test("a file that cannot change is requested again only for a new Accept header", async () => {
  const { download } = await setUp();
  const counts = [];
  for (const accepts of [undefined, undefined, ["text/csv"], ["text/csv"]]) {
    counts.push((await download({ immutable: true, accepts })).requests > 0);
  }
  expect(counts).toEqual([true, false, true, false]);
});

test("a response with the wrong hash leaves the stored file, and a new file does not inherit the old one's hash", async () => {
  const { download, routes, text } = await setUp();
  await download({ integrity: sri("sha512", "good") });
  routes["/a"] = "next";
  expect((await download({ integrity: sri("sha512", "other") })).trouble).toContain("mismatch");
  expect(text()).toBe("good");
  expect(await download({ integrity: sri("sha1", "next") })).toEqual({ requests: 1 });
  expect(text()).toBe("next");
  expect((await download({ integrity: sri("sha512", "good") })).trouble).toContain("mismatch");
});

test.each([
  ["is gone", (file: string) => rmSync(file)],
  ["is cut", (file: string) => writeFileSync(file, "go")],
  ["has other bytes", (file: string) => writeFileSync(file, "evil")],
])("a stored file that %s is fetched again", async (_, damage) => {
  const { download, synced, url, text } = await setUp();
  await download({ integrity: sri("sha256", "good") });
  damage(synced.stored(url).file);
  expect(await download({ integrity: sri("sha512", "good") })).toEqual({ requests: 1 });
  expect(text()).toBe("good");
});
