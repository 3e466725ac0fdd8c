import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { lockTree } from "../../vault/lock.ts";
import { runProgram } from "../support/cli.ts";
import { CACHE, startOnline } from "../support/online.ts";
import { etagOf, type Handler, startOrigin } from "../support/origin.ts";
import { askedPaths, makeGate } from "../support/site.ts";
import { page, redirect } from "../support/vault.ts";

/** Sends `first`, and `rest` once the gate opens; or breaks the connection then, if there is no rest. */
function inTwoParts(first: string | Buffer, rest: string | Buffer | undefined, headers = {}) {
  const gate = makeGate();
  const handler: Handler = async (_, response) => {
    response.writeHead(200, headers).write(first);
    await gate.opened;
    if (rest === undefined) response.destroy();
    else response.end(rest);
  };
  return { handler, open: gate.open };
}

test("curl gets a miss over HTTPS, which is stored, and is a hit at once", async () => {
  const origin = await startOrigin({ "/a": page("one") }, { tls: true });
  const { proxy, vault, logged } = await startOnline({ ca_file: origin.caFile });
  const url = `${origin.url}/a`;
  const { stdout } = await runProgram("curl", ["-si", "-x", proxy.url, "--cacert", proxy.caFile, url, url]);
  expect(stdout.match(/X-Url-Vault-Cache: \w+|Content-Type: .*|one/g)).toEqual(
    ["miss", "hit"].flatMap((mark) => ["Content-Type: text/html; charset=utf-8", `X-Url-Vault-Cache: ${mark}`, "one"]),
  );
  expect(askedPaths(origin)).toEqual(["/a"]);
  expect([vault.text(url), vault.record(url).sources]).toEqual(["one", ["miss"]]);
  expect(await logged()).toEqual([]);
  expect(proxy.running.stderr).toContain("1 hit and 1 miss");
});

test("clients share one fetch, and get its first bytes, a HEAD and a range before it ends", async () => {
  const slow = inTwoParts("first ", "second", { "content-length": 12 });
  const origin = await startOrigin({ "/a": slow.handler });
  const { proxy, open } = await startOnline();
  const url = `${origin.url}/a`;
  const responses = await Promise.all([open(url), open(url), open(url)]);
  await Promise.all(responses.map((response) => once(response, "readable")));
  expect((await proxy.get(url, {}, "HEAD")).headers).toMatchObject({ "content-length": "12", [CACHE]: "miss" });
  expect(await proxy.get(url, { range: "bytes=1-3" })).toMatchObject({ status: 206, text: "irs" });
  const tail = await open(url, { range: "bytes=-8" });
  slow.open();
  for (const response of responses) expect((await response.toArray()).join("")).toBe("first second");
  expect([tail.headers["content-range"], (await tail.toArray()).join("")]).toEqual(["bytes 4-11/12", "t second"]);
  expect(askedPaths(origin)).toEqual(["/a"]);
});

test("requests before, during and after the commit cause one request to the origin", async () => {
  const origin = await startOrigin(() => "body");
  const { proxy } = await startOnline();
  const ask = async () => {
    for (let turn = 0; turn < 15; turn++) expect((await proxy.get(`${origin.url}/a`)).text).toBe("body");
  };
  await Promise.all([ask(), ask(), ask(), ask()]);
  expect(origin.requests).toHaveLength(1);
});

test("neither a client that stalls nor one that leaves stops the fetch", async () => {
  const rest = randomBytes(24 * 1024 * 1024);
  const slow = inTwoParts("x", rest);
  const origin = await startOrigin({ "/a": slow.handler });
  const { open, vault } = await startOnline();
  const url = `${origin.url}/a`;
  const [stalled, leaving] = await Promise.all([open(url), open(url)]);
  leaving.destroy();
  slow.open();
  await vi.waitFor(() => expect(vault.record(url).bodies[0].size).toBe(rest.length + 1), 20_000);
  expect(
    Buffer.concat(await stalled.toArray())
      .subarray(1)
      .equals(rest),
  ).toBe(true);
});

test.each([[{}], [{ "content-length": 100 }]])(
  "a broken transfer breaks the client's connection (%j)",
  async (headers) => {
    const broken = inTwoParts("part", undefined, headers);
    const origin = await startOrigin({ "/a": broken.handler });
    const { open, vault, logged } = await startOnline();
    const response = await open(`${origin.url}/a`);
    broken.open();
    await expect(response.toArray()).rejects.toThrow("aborted");
    expect(await logged()).toEqual([`${origin.url}/a`]);
    expect(vault.record(`${origin.url}/a`)).toBeUndefined();
  },
);

test("an HTTP/1.0 client, which has no chunked encoding, sees a broken transfer as a reset", async () => {
  const origin = await startOrigin((_, response) => {
    response.write("part", () => setTimeout(() => response.destroy(), 100));
  });
  const { proxy } = await startOnline();
  const socket = connect(proxy.port, "127.0.0.1");
  socket.write(`GET ${origin.url}/a HTTP/1.0\r\n\r\n`);
  await expect(socket.toArray()).rejects.toThrow("ECONNRESET");
});

test("the request after a broken transfer resumes it, and gets the whole body", async () => {
  const broken = inTwoParts("first ", undefined, { "content-length": 12, etag: etagOf("first second") });
  const routes: Record<string, Handler> = { "/a": broken.handler };
  const origin = await startOrigin(routes);
  const { proxy, open } = await startOnline();
  const response = await open(`${origin.url}/a`);
  await once(response, "readable");
  broken.open();
  await proxy.running.waitFor("was not stored");
  routes["/a"] = () => "first second";
  expect(await proxy.get(`${origin.url}/a`)).toMatchObject({ status: 200, text: "first second" });
  expect(origin.requests[1]!.headers.range).toBe("bytes=6-");
});

test("two Accepts of one URL, requested at once, are both kept", async () => {
  const origin = await startOrigin(({ headers: { accept } }) => ({
    body: accept,
    headers: { "content-type": accept },
  }));
  const { proxy } = await startOnline();
  const types = ["text/html", "application/json", "text/plain"];
  for (const mark of ["miss", "hit"]) {
    const answers = await Promise.all(types.map((accept) => proxy.get(`${origin.url}/a`, { accept })));
    expect(answers.map(({ text, headers }) => [text, headers[CACHE]])).toEqual(types.map((type) => [type, mark]));
  }
});

test("responses that need the complete body are correct: a length, a range past the end, a condition, an encoding", async () => {
  const chunked: Handler = (_, response) => void response.write("0123456789", () => response.end());
  const zipped = { body: gzipSync("plain"), headers: { "content-encoding": "gzip" } };
  const origin = await startOrigin({
    "/head": chunked,
    "/range": chunked,
    "/past": "abc",
    "/if": "abc",
    "/gz": zipped,
    "/none": { status: 204 },
  });
  const { proxy } = await startOnline();
  const get = (path: string, headers = {}, method = "GET") => proxy.get(origin.url + path, headers, method);
  expect((await get("/head", {}, "HEAD")).headers).toMatchObject({ "content-length": "10", [CACHE]: "miss" });
  expect(await get("/range", { range: "bytes=7-" })).toMatchObject({ status: 206, text: "789" });
  expect((await get("/past", { range: "bytes=9-" })).status).toBe(416);
  expect((await get("/if", { "if-none-match": etagOf("abc") })).status).toBe(304);
  expect((await get("/gz")).text).toBe("plain");
  expect((await get("/none")).status).toBe(204);
  expect(origin.requests).toHaveLength(6);
});

test("a page's redirect is stored and replayed, and a file's is followed", async () => {
  const origin = await startOrigin({
    "/docs": redirect("/docs/", 301),
    "/docs/": page("docs"),
    "/latest": redirect("/v2"),
    "/v2": "two",
  });
  const { proxy } = await startOnline();
  for (const mark of ["miss", "hit"]) {
    const headers = { location: `${origin.url}/docs/`, [CACHE]: mark };
    expect(await proxy.get(`${origin.url}/docs`)).toMatchObject({ status: 301, headers });
    expect(await proxy.get(`${origin.url}/latest`)).toMatchObject({ text: "two", headers: { [CACHE]: mark } });
  }
});

test("errors arrive as the origin sent them; a 404 is recorded, and a temporary error is logged", async () => {
  const login = { "www-authenticate": 'Basic realm="x"', "set-cookie": ["a=1", "b=2"] };
  const origin = await startOrigin({
    "/gone": { status: 404, body: "no such package" },
    "/login": { status: 401, headers: login, body: "who?" },
    "/busy": { status: 503, headers: { "retry-after": "7" }, body: "later" },
  });
  const { proxy, vault, logged } = await startOnline();
  const urls = ["/gone", "/login", "/busy"].map((path) => origin.url + path);
  expect(await Promise.all(urls.map((url) => proxy.get(url)))).toMatchObject([
    { status: 404, text: "no such package", headers: { [CACHE]: "miss" } },
    { status: 401, text: "who?", headers: login },
    { status: 503, text: "later", headers: { "retry-after": "7" } },
  ]);
  expect(origin.requests).toHaveLength(3);
  expect(await logged()).toEqual([urls[2]]);
  expect(urls.map((url) => vault.record(url)?.kind)).toEqual(["absent", undefined, undefined]);
});

test("an unreachable origin leads to the query fallback or a 502, and the URL is logged", async () => {
  const origin = await startOrigin({ "/a": "held" });
  const { proxy, logged } = await startOnline();
  await proxy.get(`${origin.url}/a`);
  await proxy.get(`${origin.url}/a`);
  await origin.close();
  expect(await proxy.get(`${origin.url}/a?v=2`)).toMatchObject({
    text: "held",
    headers: { "x-url-vault-fallback": "query" },
  });
  const text = `url-vault could not fetch ${origin.url}/b: connection refused\n`;
  expect(await proxy.get(`${origin.url}/b`)).toMatchObject({ status: 502, text });
  expect(await proxy.get(`${origin.url}/b`, {}, "PUT", "data")).toMatchObject({ status: 502, text });
  expect(await logged()).toEqual([`${origin.url}/a?v=2`, `${origin.url}/b`]);
});

test("the idle proxy lets a sync run, and forwards misses while another process has locked the tree", async () => {
  const origin = await startOrigin((request) => request.url);
  const { proxy, vault, logged } = await startOnline();
  await proxy.get(`${origin.url}/before`);
  await vi.waitUntil(() => !existsSync(join(vault.root, ".url-vault/lock")), 10_000);
  expect((await vault.sync({ prefetch: [`${origin.url}/listed`] })).exit).toBe(0);
  const lock = await lockTree(vault.root);
  expect(await proxy.get(`${origin.url}/during`)).toMatchObject({ text: "/during", headers: { [CACHE]: "miss" } });
  lock.release();
  await proxy.get(`${origin.url}/after`);
  expect(await logged()).toEqual([`${origin.url}/during`]);
  const kinds = ["before", "listed", "during", "after"].map((name) => vault.record(`${origin.url}/${name}`)?.kind);
  expect(kinds).toEqual(["body", "body", undefined, "body"]);
});

test.each([[{ max_body_size: 2 }], [{ min_free_disk: "1000000GB" }]])(
  "a body that %j excludes is forwarded",
  async (config) => {
    const origin = await startOrigin({ "/a": "large" });
    const { proxy, vault, logged } = await startOnline(config);
    expect((await proxy.get(`${origin.url}/a`)).text).toBe("large");
    expect(await logged()).toEqual([`${origin.url}/a`]);
    expect(vault.record(`${origin.url}/a`)).toBeUndefined();
  },
);

test("a damaged body of the right size is fetched again", async () => {
  const origin = await startOrigin({ "/a": "right" });
  const { proxy, vault } = await startOnline();
  const url = `${origin.url}/a`;
  await proxy.get(url);
  await vi.waitFor(() => writeFileSync(vault.file(url), "wrong"), 10_000);
  await vi.waitUntil(() => !existsSync(join(vault.root, ".url-vault/lock")), 10_000);
  expect((await proxy.get(url)).text).toBe("right");
  await proxy.running.stop();
  expect(vault.text(url)).toBe("right");
});

test("stopping in the middle of a transfer logs the URL and unlocks the tree", async () => {
  const origin = await startOrigin({ "/a": inTwoParts("part", "rest").handler });
  const { open, vault, logged } = await startOnline();
  (await open(`${origin.url}/a`)).on("error", () => {});
  expect(await logged()).toEqual([`${origin.url}/a`]);
  expect(existsSync(join(vault.root, ".url-vault/lock"))).toBe(false);
});
