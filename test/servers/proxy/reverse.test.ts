import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { type Routes, startOrigin } from "../../support/origin.ts";
import { startRewriting } from "../../support/rewriting.ts";
import { page, redirect } from "../../support/vault.ts";

const typed = (type: string, value: object) => ({ body: JSON.stringify(value), headers: { "content-type": type } });
const json = (value: object) => typed("application/json", value);

async function start() {
  const routes: Routes = {};
  const origin = await startOrigin(routes);
  const base = `${origin.url}/base`;
  return { routes, origin, base, proxy: await startRewriting({ reverse: new URL(base) }) };
}

test("every path and Host maps to a URL under the base, and the origin gets its own Host", async () => {
  const { origin, proxy } = await start();
  const other = await startOrigin({});
  const paths = [`//${other.host}/a`, `/@${other.host}/b`, "/../c", "/%2e%2e/d", "/\\..\\..\\e", "/__lfs__/f", "/?g"];
  for (const path of paths) await proxy.get(path, { host: other.host }, "POST");
  expect(origin.requests.map(({ path }) => path)).toEqual(
    [`//${other.host}/a`, `/@${other.host}/b`, "/c", "/d", "/e", "/__lfs__/f", "/?g"].map((path) => `/base${path}`),
  );
  expect(new Set(origin.requests.map(({ headers }) => headers.host))).toEqual(new Set([origin.host]));
  expect(other.connections).toBe(0);
});

test("a redirect under the base points at the name that the client used, and any other at its real URL", async () => {
  const { routes, origin, base, proxy } = await start();
  const cases = {
    [`${base}/x?a=1#b`]: "http://mirror.test:81/x?a=1#b",
    "/base/x": "http://mirror.test:81/x",
    "/base/caf\xc3\xa9": "http://mirror.test:81/caf%C3%A9",
    "../basement": `${origin.url}/basement`,
    "x/y": "x/y",
    "http://127.0.0.2/base/x": "http://127.0.0.2/base/x",
  };
  for (const [location, expected] of Object.entries(cases)) {
    routes["/base/a"] = redirect(location);
    expect((await proxy.get("/a", { host: "mirror.test:81" }, "POST")).headers.location).toBe(expected);
  }
  routes["/base/a"] = { headers: { link: `<${base}/a?page=2>; rel="next"` } };
  expect((await proxy.get("/a", { host: 'a"b' })).headers.link).toBe(`<${proxy.url}/a?page=2>; rel="next"`);
});

test("links in indexes point at the proxy, while the tree and any file that merely looks like one keep the origin's bytes", async () => {
  const { routes, base, proxy } = await start();
  const packument = (at: string) => ({
    name: "@a/b",
    readme: base,
    versions: { 1: { dist: { tarball: `${at}/b.tgz` } } },
  });
  const links = (at: string) => `<a data-href="${base}" href="${at}/b.whl#sha256=00">b</a>`;
  const indexes = (at: string) => ({
    "/@a%2fb": json(packument(at)),
    "/config.json": json({ dl: `${at}/{crate}/{sha256-checksum}`, api: at }),
    "/simple/b/": page(links(at)),
    "/simple/c/": typed("application/vnd.pypi.simple.v1+json", { files: [{ url: `${at}/c.whl` }] }),
    "/fixture": json(packument(base)),
    "/model/config.json": json({ api: base }),
    "/doc.html": page(links(base)),
  });
  for (const [path, answer] of Object.entries(indexes(base))) routes[`/base${path}`] = answer;
  const asPip = { "user-agent": "pip/20.0" };
  for (const [path, { body }] of Object.entries(indexes(proxy.url)))
    expect((await proxy.get(path, asPip)).text).toBe(body);
  expect((await proxy.get("/simple/b/")).text).toBe(links(base));
  expect((await proxy.get(`${base}/@a%2fb`)).text).toBe(json(packument(base)).body);
  const { etag } = (await proxy.get("/@a%2fb")).headers;
  expect(etag).toMatch(/^W\//);
  expect((await proxy.get("/@a%2fb", { "if-none-match": etag })).status).toBe(304);

  const { body, headers } = json(packument(base));
  routes["/base/private/@a/b"] = { body: gzipSync(body), headers: { ...headers, "content-encoding": "gzip" } };
  const personal = await proxy.get("/private/@a/b", { authorization: "Bearer mine", "accept-encoding": "zstd, gzip" });
  expect([personal.text, personal.headers["content-encoding"]]).toEqual([json(packument(proxy.url)).body, undefined]);
  await proxy.close();
  expect(proxy.vault.text(`${base}/@a%2fb`)).toBe(body);
});

test("offline, a miss is logged under the origin's URL, and the status pages are in a folder of their own", async () => {
  const origin = await startOrigin({});
  const proxy = await startRewriting({ reverse: new URL(`${origin.url}/base/`) }, false);
  expect((await proxy.get("/ca.pem")).status).toBe(404);
  const { text } = await proxy.get("/.url-vault/");
  expect(text).toContain(`${proxy.url}/.url-vault/ca.pem`);
  const links = [...text.matchAll(/(?:href|action)="(?!data:)(.*?)"/g)].map(
    ([, link]) => new URL(link!, `${proxy.url}/.url-vault/`),
  );
  expect(links.length).toBeGreaterThan(4);
  for (const { pathname } of links) expect((await proxy.get(pathname)).status).toBe(200);
  await proxy.close();
  const log = readFileSync(join(proxy.vault.dir, "misses.yaml"), "utf8");
  expect([log.match(/http:[^\s"]+/g), origin.connections]).toEqual([[`${origin.url}/base/ca.pem`], 0]);
});
