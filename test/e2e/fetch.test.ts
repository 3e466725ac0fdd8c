import { createHash } from "node:crypto";
import { rmSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { filesUnder } from "../support/git-vault.ts";
import { etagOf, type Routes, startOrigin } from "../support/origin.ts";
import { testVault } from "../support/vault.ts";

const sha256 = (body: string | Buffer) => createHash("sha256").update(body).digest("hex");
const encoded = (body: Buffer | string, encoding: string) => ({ body, headers: { "content-encoding": encoding } });
const bodiesUnder = (root: string) => filesUnder(root).filter((name) => !name.startsWith(".url-vault"));

test("the four URLs of a package give the same tree in one run and in several, in either order", async () => {
  const origin = await startOrigin((request) => request.url);
  const paths = ["/pkg", "/pkg/", "/pkg?x=1", "/pkg/-/pkg-1.0.0.tgz"];
  const singly = paths.map((path) => [path]);
  const trees = await Promise.all(
    [[paths], singly, singly.toReversed()].map(async (runs) => {
      const vault = testVault();
      for (const run of runs) await vault.sync({ prefetch: run.map((path) => origin.url + path) });
      expect(paths.map((path) => vault.text(origin.url + path))).toEqual(paths);
      return bodiesUnder(vault.root);
    }),
  );
  expect(trees[0]).toHaveLength(4);
  expect(trees).toEqual([trees[0], trees[0], trees[0]]);
});

test("case, ports and escaped slashes keep URLs apart, while spellings of one URL are requested once, as given", async () => {
  const echo = (request) => `http://${request.headers.host}${request.url}`;
  const [one, two] = [await startOrigin(echo), await startOrigin(echo)];
  const paths = ["/md5", "/MD5", "/a%2fb", "/a/b", "/g%2b%2b_1%7e.deb"];
  const urls = [...paths.map((path) => one.url + path), `${two.url}/md5`];
  const vault = testVault();
  await vault.sync({ prefetch: [...urls, `${one.url}/a%2Fb`, `${one.url}/g++_1~.deb`] });
  expect(urls.map((url) => vault.text(url))).toEqual(urls);
  expect(one.requests.map(({ path }) => path).sort()).toEqual(paths.sort());
  expect(vault.file(`${one.url}/g++_1~.deb`)).toBe(vault.file(urls[4]));
});

test("a refresh sends the ETag or date, and transfers only what changed, was deleted or was truncated", async () => {
  const dated = (body, day) => ({ body, headers: { etag: undefined, "last-modified": new Date(day).toUTCString() } });
  const routes: Routes = {
    "/etag": "same",
    "/date": dated("same", "2020-01-01"),
    "/bare": { body: "same", headers: { etag: undefined } },
    "/new-etag": "old",
    "/new-date": dated("old", "2020-01-01"),
    "/deleted": "whole",
    "/cut": "whole",
  };
  const origin = await startOrigin(routes);
  const urls = Object.keys(routes).map((path) => origin.url + path);
  const vault = testVault({ prefetch: urls });
  expect(urls.map((await vault.sync()).said)).toEqual(urls.map(() => "new"));
  const unchanged = urls.slice(0, 3).map(vault.record);

  Object.assign(routes, { "/new-etag": "new", "/new-date": dated("new", "2021-01-01") });
  rmSync(vault.file(`${origin.url}/deleted`));
  truncateSync(vault.file(`${origin.url}/cut`), 2);
  origin.requests.length = 0;
  const { said } = await vault.sync();
  expect(urls.map(said)).toEqual([...Array(3).fill("unchanged"), ...Array(4).fill("changed")]);
  expect(urls.map((url) => vault.text(url))).toEqual(["same", "same", "same", "new", "new", "whole", "whole"]);
  const asked = Object.fromEntries(origin.requests.map((request) => [request.path, request]));
  expect(asked["/etag"]).toMatchObject({ status: 304, headers: { "if-none-match": etagOf("same") } });
  expect(asked["/date"].status).toBe(304);
  expect(urls.slice(0, 3).map(vault.record)).toEqual(unchanged);
});

test("no error replaces a good body", async () => {
  const faults: Routes = {
    "/500": { status: 500, body: "error" },
    "/404": { status: 404, body: "error" },
    "/401": { status: 401, body: "error" },
    "/202": { status: 202, body: "prove that you are human" },
    "/204": { status: 204 },
    "/206": { status: 206, body: "er", headers: { "content-range": "bytes 0-1/5" } },
    "/reset": (request) => void request.socket.destroy(),
    "/garbage": (request) => void request.socket.end("not HTTP\r\n\r\n"),
    "/silent": () => {},
    "/short": (request) => void request.socket.end("HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\nerror"),
    "/chunks": (request) => void request.socket.end("HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n1\r\ne\r\n"),
  };
  const routes: Routes = Object.fromEntries(Object.keys(faults).map((path) => [path, "good"]));
  const origin = await startOrigin(routes);
  const urls = Object.keys(routes).map((path) => origin.url + path);
  const vault = testVault({ prefetch: urls });
  await vault.sync();
  const records = urls.map(vault.record);
  Object.assign(routes, faults);
  const { exit, said } = await vault.sync({ timeout: "1s" });
  expect(exit).toBe(1);
  for (const url of urls)
    expect([url, said(url), vault.text(url)]).toEqual([url, expect.stringMatching(/^failed: /), "good"]);
  expect(urls.map(vault.record)).toEqual(records);
});

test("a 404 or 410 is recorded as absent for a miss, until the URL appears, and fails a listed entry", async () => {
  const routes: Routes = { "/gone": { status: 410 }, "/held": "good" };
  const origin = await startOrigin(routes);
  const [late, gone, held, listed] = ["late", "gone", "held", "listed"].map((name) => `${origin.url}/${name}`);
  const vault = testVault({ allow_hosts: [origin.host] });
  vault.miss(late, gone, held);
  expect((await vault.sync()).exit).toBe(0);
  expect([late, gone].map(vault.record)).toMatchObject([404, 410].map((status) => ({ kind: "absent", status })));

  Object.assign(routes, { "/late": "here", "/held": { status: 404 } });
  const { exit, said } = await vault.sync({ prefetch: [listed] });
  expect([late, held, listed].map(said)).toEqual([
    "new",
    "absent: HTTP 404 Not Found; the stored copy stays",
    "failed: HTTP 404 Not Found",
  ]);
  expect([exit, vault.text(late), vault.text(held), vault.record(listed)]).toEqual([1, "here", "good", undefined]);
});

test("each representation is kept with its exact type and refreshed by itself, and npm gets the full document", async () => {
  const [json, html] = ["application/vnd.pypi.simple.v1+json", "text/html; charset=UTF-8"];
  let index = "{}";
  const origin = await startOrigin({
    "/simple/a/": ({ headers }) =>
      headers.accept === json
        ? { body: index, headers: { "content-type": json } }
        : { body: "<a>", headers: { "content-type": html } },
    "/npm": ({ headers }) => (headers.accept?.includes("install-v1") ? "abbreviated" : "full"),
  });
  const [url, npm] = [`${origin.url}/simple/a/`, `${origin.url}/npm`];
  const vault = testVault({ allow_hosts: [origin.host] });
  vault.miss(
    { url, accept: [json, "text/html", "text/*"] },
    { url: npm, accept: "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*" },
  );
  await vault.sync();
  expect(vault.record(url).bodies).toMatchObject([
    { headers: { "content-type": json }, accepts: [json] },
    { headers: { "content-type": html }, accepts: ["text/*", "text/html"] },
  ]);
  expect(vault.text(npm)).toBe("full");

  index = "{ }";
  vault.miss();
  origin.requests.length = 0;
  expect((await vault.sync()).said(url)).toBe("changed");
  expect([vault.text(url, 0), vault.text(url, 1), origin.bodyBytes]).toEqual(["{ }", "<a>", 3]);
});

test("a body with another sha256 is refused, and one that is stored needs no request", async () => {
  const routes: Routes = { "/a": "right", "/b": "wrong" };
  const origin = await startOrigin(routes);
  const [a, b] = [`${origin.url}/a`, `${origin.url}/b`];
  const vault = testVault();
  const first = await vault.sync({ prefetch: [a, b].map((url) => ({ url, sha256: sha256("right") })) });
  expect(first.said(b)).toContain(`failed: sha256 mismatch: the origin sent ${sha256("wrong")}`);
  expect([first.exit, bodiesUnder(vault.root).length, vault.record(b)]).toEqual([1, 1, undefined]);

  routes["/a"] = "tampered";
  origin.requests.length = 0;
  expect((await vault.sync({ prefetch: [{ url: a, sha256: sha256("right") }] })).said(a)).toBe("unchanged");
  expect(origin.requests).toEqual([]);
  expect((await vault.sync({ prefetch: [{ url: a, sha256: sha256("next") }] })).said(a)).toContain("mismatch");
  expect(vault.text(a)).toBe("right");
});

test("an archive labelled as gzip keeps its bytes, and any other encoded body is decoded", async () => {
  const json = '{"a":1}';
  const archive = gzipSync("tar");
  const cases: [string, Routes[string], Buffer | string][] = [
    ["/a.tar.gz", encoded(archive, "gzip"), archive],
    ["/twice.tgz", encoded(gzipSync(archive), "gzip"), archive],
    ["/typed", { body: archive, headers: { "content-encoding": "gzip", "content-type": "application/gzip" } }, archive],
    ["/gzip", encoded(gzipSync(json), "X-Gzip"), json],
    ["/listed", encoded(gzipSync(json), "gzip,aws-chunked"), json],
    ["/br", encoded(brotliCompressSync(json), "br"), json],
    ["/deflate", encoded(deflateSync(json), "deflate"), json],
    ["/raw", encoded(deflateRawSync(json), "deflate"), json],
    ["/charset", encoded(json, "UTF-8"), json],
    ["/empty", encoded("", "gzip"), ""],
    ["/pinned", encoded(archive, "gzip"), archive],
  ];
  const origin = await startOrigin(Object.fromEntries(cases));
  const vault = testVault();
  const pinned = { url: `${origin.url}/pinned`, sha256: sha256(archive) };
  await vault.sync({ prefetch: [pinned, ...cases.map(([path]) => origin.url + path)] });
  for (const [path, , body] of cases) {
    expect(vault.bytes(origin.url + path), path).toEqual(Buffer.from(body));
    const [stored] = vault.record(origin.url + path).bodies;
    expect([stored.sha256, stored.headers["content-encoding"]]).toEqual([sha256(body), undefined]);
  }
  expect(origin.requests.map(({ headers }) => headers["accept-encoding"])).toEqual(cases.map(() => "identity"));
});

test("a decompression bomb, a damaged encoding and an unknown encoding fail, and leave nothing behind", async () => {
  const megabyte = gzipSync(Buffer.alloc(2 ** 20));
  const origin = await startOrigin({
    "/bomb": encoded(Buffer.concat(Array(100).fill(megabyte)), "gzip"),
    "/cut": encoded(gzipSync("some text").subarray(0, -6), "gzip"),
    "/br": encoded("this is no brotli", "br"),
    "/zstd": encoded("x", "zstd"),
  });
  const urls = ["bomb", "cut", "br", "zstd"].map((name) => `${origin.url}/${name}`);
  const vault = testVault({ prefetch: urls });
  expect(urls.map((await vault.sync()).said)).toEqual(
    ["expands over 200 times", "not valid gzip", "not valid br", "cannot decode"].map((text) =>
      expect.stringContaining(text),
    ),
  );
  expect([...bodiesUnder(vault.root), ...filesUnder(join(vault.root, ".url-vault/tmp"))]).toEqual([]);
});

test("bodies that end with their connection arrive complete, at any size", async () => {
  const origin = await startOrigin(({ url, socket }) => {
    const [, size, declared] = url!.split("/");
    const head = `HTTP/1.1 200 OK\r\nconnection: close\r\n${declared ? `content-length: ${size}\r\n` : ""}\r\n`;
    socket.end(head + "x".repeat(Number(size)));
  });
  const sizes = [0, 1, 65_000, 65_536, 65_537, 70_000, 131_000, 131_073, 1_000_000];
  const urls = sizes.flatMap((size) => [`${origin.url}/${size}/`, `${origin.url}/${size}/declared`]);
  const vault = testVault({ prefetch: urls });
  expect(urls.map((await vault.sync()).said)).toEqual(urls.map(() => "new"));
  expect(urls.map((url) => vault.bytes(url).length)).toEqual(sizes.flatMap((size) => [size, size]));
});

test("max_body_size applies to declared, streamed and decoded sizes, and min_free_disk stops a download", async () => {
  const large = "x".repeat(1025);
  const routes: Routes = {
    "/fits": large.slice(1),
    "/declared": large,
    "/streamed": (_, response) => void response.write(large),
    "/decoded": encoded(gzipSync(large), "gzip"),
  };
  const origin = await startOrigin(routes);
  const [fits, ...others] = Object.keys(routes).map((path) => origin.url + path);
  const vault = testVault();
  const { said } = await vault.sync({ prefetch: [fits, ...others], max_body_size: "1KiB" });
  for (const url of others) expect(said(url)).toMatch(/^failed: the body is larger than max_body_size/);
  expect(bodiesUnder(vault.root)).toHaveLength(1);

  routes["/fits"] = "newer";
  const full = await vault.sync({ prefetch: [fits], min_free_disk: "8000TiB" });
  expect(full.said(fits)).toMatch(/^failed: not enough disk space: .* min_free_disk is/);
  expect([full.exit, vault.text(fits)]).toEqual([1, large.slice(1)]);
});
