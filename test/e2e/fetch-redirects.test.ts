import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { filesHolding } from "../support/git-vault.ts";
import { type Routes, startOrigin } from "../support/origin.ts";
import { page, redirect, testVault } from "../support/vault.ts";

test("a body behind a signed URL is stored under the requested URL, and refreshed by its ETag", async () => {
  const store = await startOrigin(() => "release");
  const origin = await startOrigin(() => redirect(`${store.url}/blob?sig=${"5".repeat(900)}${store.requests.length}`));
  const url = `${origin.url}/tool.zip`;
  const vault = testVault({ prefetch: [url] });
  const { output } = await vault.sync();
  expect([vault.text(url), vault.record(url).bodies[0].finalUrl]).toEqual(["release", `${store.url}/blob`]);
  expect(filesHolding(vault.root, "sig=")).toEqual([]);
  expect(output).not.toContain("sig=");
  expect((await vault.sync()).said(url)).toBe("unchanged");
  expect(store.requests.map(({ status }) => status)).toEqual([200, 304]);
});

test("a redirect to a page is stored as one, and a second run transfers nothing", async () => {
  const origin = await startOrigin({
    "/docs": redirect("/docs/", 301),
    "/docs/": page("docs"),
    "/stable": redirect("/now", 301),
    "/now": redirect(Buffer.from("/é#top").toString("latin1"), 307),
    "/%C3%A9": page("v1"),
  });
  const [docs, stable] = [`${origin.url}/docs`, `${origin.url}/stable`];
  const vault = testVault({ prefetch: [docs, stable] });
  await vault.sync();
  expect([docs, stable].map(vault.record)).toMatchObject([
    { kind: "redirect", status: 301, location: `${docs}/` },
    { kind: "redirect", status: 307, location: `${origin.url}/%C3%A9` },
  ]);
  expect([vault.text(`${docs}/`), vault.text(`${origin.url}/é`)]).toEqual(["docs", "v1"]);
  origin.requests.length = 0;
  expect((await vault.sync()).results.map(({ status }) => status)).toEqual(Array(4).fill("unchanged"));
  expect(origin.bodyBytes).toBe(0);
});

test("when latest moves to another file, the validators of the old one are not used", async () => {
  const date = "Wed, 01 Jan 2020 00:00:00 GMT";
  const routes: Routes = { "/latest": redirect("/1"), "/by-query": redirect("/get?1") };
  for (const body of ["1", "2"]) {
    routes[`/${body}`] = { body, headers: { etag: '"same"', "last-modified": date } };
    routes[`/get?${body}`] = { body, headers: { etag: undefined, "last-modified": date } };
  }
  const origin = await startOrigin(routes);
  const urls = [`${origin.url}/latest`, `${origin.url}/by-query`];
  const vault = testVault({ prefetch: urls });
  await vault.sync();
  Object.assign(routes, { "/latest": redirect("/2"), "/by-query": redirect("/get?2") });
  expect(urls.map((await vault.sync()).said)).toEqual(["changed", "changed"]);
  expect(urls.map((url) => vault.text(url))).toEqual(["2", "2"]);
});

test("a redirect to a login page replaces neither a file nor a page, but a page may move permanently", async () => {
  const sso = await startOrigin(() => page("log in"));
  const routes: Routes = { "/login": page("log in"), "/new": page("moved"), "/hop": redirect("/login") };
  const origin = await startOrigin(routes);
  const detours: Routes = {
    "/file": redirect("/login", 301),
    "/file-sso": redirect(`${sso.url}/auth?state=1`),
    "/page": redirect("/login"),
    "/page-sso": redirect(`${sso.url}/auth?state=1`),
    "/page-chain": redirect("/hop", 301),
  };
  for (const path of [...Object.keys(detours), "/page-old"])
    routes[path] = path.includes("page") ? page("good") : "good";
  const urls = Object.keys(detours).map((path) => origin.url + path);
  const old = `${origin.url}/page-old`;
  const vault = testVault({ prefetch: [...urls, old] });
  await vault.sync();
  Object.assign(routes, detours, { "/page-old": redirect("/new", 301) });
  const { said } = await vault.sync();
  for (const url of urls) expect(said(url), url).toMatch(/^failed: .*login form; the stored copy stays/);
  expect(urls.map((url) => vault.text(url))).toEqual(urls.map(() => "good"));
  expect([vault.record(old).location, vault.text(`${origin.url}/new`)]).toEqual([`${origin.url}/new`, "moved"]);

  rmSync(vault.file(urls[2]));
  expect((await vault.sync()).said(urls[2])).toBe(`changed: redirects to ${origin.url}/login`);
});

test("a redirect loop, and a redirect to a URL that is not http or https, fail without a retry", async () => {
  const origin = await startOrigin({
    "/a": redirect("/b"),
    "/b": redirect("/a"),
    "/file": redirect("file:///nowhere"),
    "/blank": { status: 302 },
  });
  const urls = ["a", "file", "blank"].map((name) => `${origin.url}/${name}`);
  const { said } = await testVault().sync({ prefetch: urls, retries: 3 });
  expect(urls.map(said)).toEqual([
    "failed: more than 20 redirects",
    "failed: redirected to something that is not an http or https URL",
    "failed: HTTP 302 Found",
  ]);
  expect(origin.requests).toHaveLength(23);
});

test("the run ends even if stored redirects form a loop", async () => {
  const routes: Routes = { "/a": redirect("/b"), "/b": page("b") };
  const origin = await startOrigin(routes);
  const vault = testVault({ prefetch: [`${origin.url}/a`] });
  await vault.sync();
  routes["/b"] = redirect("/a", 301);
  expect((await vault.sync()).said(`${origin.url}/b`)).toBe("failed: more than 20 redirects");
  expect(vault.text(`${origin.url}/b`)).toBe("b");
});
