import { expect, test } from "vitest";
import { tarballSpellings } from "../../../ecosystems/npm/tarball-spellings.ts";
import { isServed } from "../../../resolve/is-served.ts";
import { setUp } from "./set-up.ts";

const INDEX_ACCEPT = "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*";

async function setUpServed() {
  const all = await setUp();
  await all.publish("@lab/a@1.0.0");
  all.routes["/page"] = { headers: { "content-type": "text/html" }, body: "<p>" };
  await all.problemsOf(all.spec("@lab/a"), { download: { url: `${all.url}page` } });
  return (path: string, accept = INDEX_ACCEPT) =>
    isServed(all.synced.tree, { kind: "url", href: all.url + path, accepts: [accept] });
}

test("a stored tarball is served under every spelling, and no other file is", async () => {
  const serves = await setUpServed();
  const spellings = ["@lab/a/-/", "@lab%2fa/-/", "%40lab%2Fa/-/", "@lab/a/-/@lab/", "@lab%2fa/-/@lab%2f"];
  expect(spellings.filter((start) => !serves(`${start}a-1.0.0.tgz`))).toEqual([]);
  const others = ["@lab%2fa/-/a-1.0.1.tgz", "@lab/a/-/@other/a-1.0.0.tgz", "a/-/a-1.0.0.tgz"];
  expect(others.filter((path) => serves(path))).toEqual([]);
});

test("a type that the client rules out is still a miss, and so is a web page in place of metadata", async () => {
  const serves = await setUpServed();
  expect([serves("@lab/a/-/a-1.0.0.tgz", "text/html"), serves("page")]).toEqual([false, false]);
});

test("the public registry's two names have the same tarballs, and no other host does", () => {
  const spellings = (href: string) => tarballSpellings(new URL(href)).map(String);
  expect(spellings("https://registry.yarnpkg.com/a/-/a-1.0.0.tgz")).toEqual([
    "https://registry.npmjs.org/a/-/a-1.0.0.tgz",
  ]);
  expect(spellings("https://registry.test/a/-/a-1.0.0.tgz")).toEqual([]);
});
