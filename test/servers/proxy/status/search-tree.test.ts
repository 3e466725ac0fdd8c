import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { treeSearcher } from "../../../../servers/proxy/status/search-tree.ts";
import { keyOf } from "../../../../vault/layout.ts";
import { RECORDS } from "../../../../vault/state.ts";
import { Tree } from "../../../../vault/tree.ts";
import { afterTest } from "../../../support/cleanup.ts";
import { git } from "../../../support/git-origin.ts";
import { startOrigin } from "../../../support/origin.ts";
import { tempDir, writeFiles } from "../../../support/temp.ts";
import { testVault } from "../../../support/vault.ts";

function searchIn(root, absentUrls = []) {
  const tree = new Tree(root);
  afterTest(() => tree.close());
  if (absentUrls.length > 0) mkdirSync(join(root, RECORDS), { recursive: true });
  const common = { kind: "absent" as const, status: 404, sources: [], fetched: "2026-01-01T00:00:00Z" };
  tree.records.append(absentUrls.map((url) => ({ key: keyOf("url", new URL(url)), url, ...common })));
  const search = treeSearcher(tree);
  return (text = "", after = "", abandoned = () => false) => search({ text, after }, abandoned);
}

const numbered = (count) => Array.from({ length: count }, (_, n) => `https://a.test/${`${n}`.padStart(6, "0")}`);
const urlsOf = ({ page }) => page.map(({ url }) => url);

test("the pages list every item once, in order, and a link to the next stays short", async () => {
  const urls = numbered(250).map((url) => `${url}/${"long".repeat(500)}`);
  const search = searchIn(tempDir(), urls);
  const first = await search();
  const second = await search("", first.page.at(-1).id);
  const third = await search("", second.page.at(-1).id);
  expect([first, second, third].flatMap(urlsOf)).toEqual(urls);
  expect(third).toMatchObject({ matches: 250, skipped: 200 });
  expect(first.page.at(-1).id.length).toBeLessThan(1000);
});

test("a search needs every word, in any case, escaped or not", async () => {
  const search = searchIn(tempDir(), ["https://a.test/G%2B%2B.deb", "https://b.test/g++.deb", "https://a.test/x"]);
  expect(urlsOf(await search(" g++  A.test "))).toEqual(["https://a.test/G%2B%2B.deb"]);
  expect(urlsOf(await search("https://a.test/G%2B%2B.deb"))).toEqual(["https://a.test/G%2B%2B.deb"]);
  expect(await search(".*")).toMatchObject({ matches: 0, kinds: { absent: 3 } });
});

test("a tree of the Python url-vault shows its files and mirrors, but no symlinks and no files inside mirrors", async () => {
  const root = tempDir({
    "https/a.test/__root__": "home",
    "https/a.test/get/__query__/v%3D1": "one",
    "notes/readme": "no part of the tree",
  });
  git(root, "init", "--quiet", "--bare", "ssh/a.test/org/app.git");
  symlinkSync(tempDir({ secret: "" }), join(root, "https/a.test/link"));
  symlinkSync(tempDir({ "host/secret": "" }), join(root, "http"));
  const found = await searchIn(root)();
  expect(urlsOf(found)).toEqual(["https://a.test/", "https://a.test/get?v=1", "ssh://a.test/org/app.git"]);
  expect(found).toMatchObject({ bytes: 7, kinds: { body: 2, mirror: 1 } });
});

test("a fetched file is listed once, beside a file that has no record", async () => {
  const routes = { "/pkg": "1", "/pkg/a.tgz": "22", "/md5": "333", "/MD5": "4444" };
  const origin = await startOrigin(routes);
  const urls = Object.keys(routes).map((path) => origin.url + path);
  const vault = testVault();
  await vault.sync({ prefetch: urls.map((url) => ({ kind: "url", url })) });
  writeFiles(vault.root, { [`http/127.0.0.1+${origin.port}/pkg/by-hand`]: "55555" });
  const found = await searchIn(vault.root)();
  expect(urlsOf(found).sort()).toEqual([...urls, `${origin.url}/pkg/by-hand`].sort());
  expect(found.bytes).toBe(15);
});

test("a tree that is not there yet is empty", async () => {
  expect(await searchIn(join(tempDir(), "later"))()).toMatchObject({ matches: 0, page: [] });
});

test("a long search lets other work run, and stops once nobody waits for it", async () => {
  const search = searchIn(tempDir(), numbered(30_000));
  let left = false;
  const abandoned = search("", "", () => left);
  setImmediate(() => {
    left = true;
  });
  const next = search("029999");
  expect(await abandoned).toBeUndefined();
  expect(urlsOf(await next)).toEqual(["https://a.test/029999"]);
});
