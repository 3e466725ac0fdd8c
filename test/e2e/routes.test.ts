import { readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { CHECKOUT, cliPath, runCli, runProgram } from "../support/cli.ts";
import { CACHE, startOnline } from "../support/online.ts";
import { startOrigin } from "../support/origin.ts";
import { startProxy } from "../support/proxy.ts";
import { tempDir, writeFiles } from "../support/temp.ts";
import { readStored, store } from "../support/writer.ts";

/** Made once for all the proxies here. */
const ca = ["--ca-dir", tempDir()];
const moduleOf = (body: string) => `export default (router) => {\n${body}\n};\n`;
/** In a folder with no node_modules, whose package.json would make it CommonJS. */
const routesFile = (body: string) =>
  join(tempDir({ "routes.js": moduleOf(body), "package.json": '{"type":"commonjs"}' }), "routes.js");

/** A stream error gives a 502 before the headers are sent, and a closed connection after that. */
async function expectFailure(answer: Promise<{ status: number }>) {
  expect([502, "ECONNRESET"]).toContain(
    await answer.then(
      ({ status }) => status,
      ({ code }) => code,
    ),
  );
}

async function missesOf(proxy: Awaited<ReturnType<typeof startProxy>>) {
  expect((await proxy.running.stop()).stderr).not.toMatch(/has a bug|Warning/);
  return readFileSync(proxy.missLog, "utf8").match(/(?<=url: "?)http[^\s"]+/g);
}

test("offline, routes respond, change responses and read the tree", async () => {
  const root = tempDir();
  const big = "x".repeat(300_000);
  await store(root, { "http://a.test/upper": "hello", "http://a.test/whole": big, "http://a.test/stream": big });
  const file = routesFile(`
    router.configure({ defaultHost: "a.test", blockedHosts: ["*.ads.test"], trustForwardedHeaders: true,
      hostMapping: [["b.test", "a.test"]] });
    router.onRequest("GET /user/{id:d}", (_, { params }) => Response.json(params));
    router.onRequest("x.ads.test/ok", () => new Response(null, { status: 204 }));
    router.onRequest("/copy/{name}", async (_, { params, tree }) =>
      (await tree.get("http://a.test/" + params.name)) ?? new Response("none"));
    router.onRequest("/moved", (request) => new Request("http://a.test/elsewhere", request));
    router.onResponse("/upper", async (response) => new Response((await response.text()).toUpperCase() + "!", response));
    let saved;
    router.onRequest("/saved", async (_, { tree }) => {
      await tree.get("http://a.test/upper");
      if (saved) return (await tree.get("http://a.test/whole"), saved);
      saved = await tree.get("http://a.test/upper");
      return new Response();
    });
    router.onResponse("/whole", async (response) => new Response(await response.clone().text()), { onError: "explain" });
    router.onResponse("/stream", (response) => new Response(response.body.pipeThrough(
      new TransformStream({ flush: (out) => out.enqueue("end") })), response));`);
  const proxy = await startProxy(root, [...ca, "--routes", file, "--stream", "100k"]);
  const { get } = proxy;

  expect(await get("http://a.test/user/7?x")).toMatchObject({ text: '{"id":7}', headers: { [CACHE]: "route" } });
  expect((await get("http://b.test/user/8")).text).toBe('{"id":8}');
  expect((await get("http://c.test/user/9", { "x-forwarded-host": "a.test" })).text).toBe('{"id":9}');
  expect((await get("http://c.test/", { "x-forwarded-host": "a/b" })).status).toBe(400);
  expect((await get("http://a.test/user/7", {}, "POST")).status).toBe(404);
  expect((await get("http://x.ads.test/ok")).status).toBe(204);
  expect(await get("http://x.ads.test/no")).toMatchObject({ status: 404, headers: { [CACHE]: "route" } });

  const { etag } = (await get("http://a.test/copy/upper")).headers;
  const upper = await get("http://a.test/upper", { range: "bytes=0-1", "if-none-match": etag! });
  expect(upper).toMatchObject({ status: 200, text: "HELLO!" });
  expect([typeof etag, upper.headers.etag]).toEqual(["string", undefined]);
  expect((await get("http://a.test/upper", {}, "HEAD")).status).toBe(200);
  await get("http://a.test/saved");
  await expectFailure(get("http://a.test/saved"));
  expect((await get("http://a.test/copy/stream")).headers["content-length"]).toBe("300000");
  expect((await get("http://a.test/copy/absent")).text).toBe("none");
  expect(await get("http://a.test/whole")).toMatchObject({ status: 502, text: expect.stringContaining("--stream") });
  expect((await get("http://a.test/stream")).text).toBe(`${big}end`);

  for (const url of ["http://b.test/lacking", "http://a.test/moved", "http://c.test/user/1"]) await get(url);
  expect((await missesOf(proxy))?.sort()).toEqual([
    "http://a.test/elsewhere",
    "http://a.test/lacking",
    "http://c.test/user/1",
  ]);
});

test("online, a changed request reaches the origin, and the tree keeps only the origin's bytes", async () => {
  const zipped = gzipSync("hello");
  const zippedHeaders = { etag: '"old"', "content-encoding": "gzip", "content-length": `${zipped.length}` };
  const origin = await startOrigin(async (incoming, response) => {
    if (incoming.url!.startsWith("/zip/")) return response.writeHead(200, zippedHeaders).end(zipped);
    const body = Buffer.concat(await incoming.toArray()).toString();
    response.end(incoming.url === "/page" ? "page" : JSON.stringify({ body, headers: incoming.headers }));
  });
  const file = routesFile(`
    router.configure({ hostMapping: [["old.test", "${origin.url}"]], trustForwardedHeaders: true,
      blockedHosts: ["localhost"] });
    router.onRequest("/peek", async (request) => request.headers.set("x-saw", await request.text()));
    router.onRequest("/longer", async (request) => new Request(request, { body: (await request.text()) + "!" }));
    router.onRequest("/broken", async (request) => { await request.json(); }, { onError: "continue" });
    router.onRequest("/echo", (request) => new Response(request.body.pipeThrough(new TransformStream())));
    router.onResponse("/zip/peek", async (response) => response.headers.set("x-saw", await response.text()));
    router.onResponse("/zip/change", async (response) => new Response((await response.text()) + "!", response));
    router.onResponse("/page", () => new Response("changed"));`);
  const { proxy, vault } = await startOnline({ allow_hosts: [origin.host] }, [...ca, "--routes", file]);
  const post = async (url: string, headers = {}) => JSON.parse((await proxy.get(url, headers, "POST", "abc")).text);

  const peeked = await post(`${origin.url}/peek`, { authorization: "mine", "x-real-ip": "1" });
  expect(peeked).toMatchObject({
    body: "abc",
    headers: { "x-saw": "abc", "content-length": "3", authorization: "mine" },
  });
  expect(peeked.headers).not.toHaveProperty("x-real-ip");
  expect((await post(`${origin.url}/longer`)).body).toBe("abc!");
  expect((await post(`${origin.url}/broken`)).body).toBe("abc");
  const mapped = await post("http://old.test/any", { authorization: "mine", cookie: "a=b", "x-kept": "1" });
  expect(Object.keys(mapped.headers).filter((name) => /authorization|cookie|kept/.test(name))).toEqual(["x-kept"]);

  const upgrade = { connection: "Upgrade", upgrade: "websocket", cookie: "a=b" };
  const { headers: opening } = JSON.parse((await proxy.get("http://old.test/peek", upgrade)).text);
  expect(opening).toMatchObject({ host: origin.host, upgrade: "websocket" });
  expect([opening.cookie, opening["x-saw"]]).toEqual([undefined, undefined]);
  const blocked = await proxy.get(`http://localhost:${origin.port}/peek`, upgrade);
  expect(blocked).toMatchObject({ status: 404, headers: { [CACHE]: "route" } });

  const unchanged = await proxy.get(`${origin.url}/zip/peek`, {}, "POST");
  expect(unchanged).toMatchObject({ body: zipped, headers: { ...zippedHeaders, "x-saw": "hello" } });
  const { text, headers } = await proxy.get(`${origin.url}/zip/change`, {}, "POST");
  expect([text, headers.etag, headers["content-encoding"]]).toEqual(["hello!", undefined, undefined]);

  // The end of the request is sent only once its start has come back.
  const upload = request({ port: proxy.port, host: "127.0.0.1", path: `${origin.url}/echo`, method: "PUT" });
  upload.write("first");
  const echoed = await new Promise((resolve) => {
    upload.on("response", async (response) => {
      let text = "";
      for await (const chunk of response) {
        text += chunk;
        if (text === "first") upload.end("last");
      }
      resolve(text);
    });
  });
  expect(echoed).toBe("firstlast");

  expect((await proxy.get(`${origin.url}/page`)).text).toBe("changed");
  await expect.poll(() => readStored(vault.root, `${origin.url}/page`), { timeout: 20_000 }).toBe("page");
  expect(readStored(vault.root, `${origin.url}/echo`)).toBeUndefined();
});

test("a route that fails in any way harms no other request", async () => {
  const root = tempDir();
  await store(root, { "http://a.test/stored": "stored" });
  const file = routesFile(`router.onRequest("/throws", () => { throw new Error("secret"); });
    router.onRequest("/ok", () => new Response("ok"));
    router.onRequest("/nonsense", () => 5, { onError: "explain" });
    router.onRequest("/header", () => new Response("", { headers: { a: "\\x01" } }));
    router.onRequest("/hangs", () => new Promise(() => {}), { timeout: 20 });
    router.onRequest("/later", () => { Promise.reject("rejected"); setTimeout(() => { throw "thrown"; }); return new Response(); });
    router.onRequest("/breaks", () => new Response(new ReadableStream({ start(out) {
      out.enqueue("a"); setTimeout(() => out.error(new Error("broke")), 20); } })));
    router.onRequest("/endless", () => new Response(new ReadableStream({
      pull: (out) => out.enqueue(new Uint8Array(50_000)), cancel: () => console.error("cancelled") })));
    router.onRequest("/exits", () => process.exit(3));
    router.onRequest("/blocks", async () => {
      (await import("node:fs")).writeSync(2, "blocking");
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    });`);
  const { get, running, port } = await startProxy(root, [...ca, "--routes", file]);

  for (const name of ["throws", "header", "hangs", "exits"]) {
    expect(await get(`http://a.test/${name}`)).toMatchObject({
      status: 502,
      text: expect.not.stringContaining("secret"),
    });
  }
  await running.waitFor(`${file}:2:43: secret`);
  expect((await get("http://a.test/nonsense")).text).toContain("it returned a value of type Number");
  expect((await get("http://a.test/later")).status).toBe(200);
  for (const word of ["rejected", "thrown"]) await running.waitFor(`${word} (uncaught error)`);
  await expectFailure(get("http://a.test/breaks"));
  await running.waitFor(": broke (");
  request({ host: "127.0.0.1", port, path: "http://a.test/endless" }, (response) => response.destroy()).end();
  await running.waitFor("cancelled");

  const blocked = get("http://a.test/blocks");
  await running.waitFor("blocking");
  const waiting = get("http://a.test/ok");
  expect((await get("http://a.test/stored")).text).toBe("stored");
  expect(running.stderr).not.toContain("blocked its thread");
  expect([(await blocked).status, (await waiting).text]).toEqual([502, "ok"]);
});

test("a changed file is reloaded, and a broken one leaves the previous routes in use", async () => {
  const file = routesFile('router.onRequest("/v", () => new Response("one"));');
  const { get, running } = await startProxy(tempDir(), [...ca, "--routes", file]);

  writeFileSync(file, moduleOf("  const = 1;"));
  await running.waitFor(`${file}:2:9: SyntaxError`);
  expect((await get("http://a.test/v")).text).toBe("one");

  const next = moduleOf(`
    router.configure({ requestPassthrough: false, responsePassthrough: false,
      defaultResponse: (request) => new Response(request.url, { status: 410 }),
      errorResponse: (error) => new Response(error.message, { status: 503 }) });
    router.onRequest("/v", () => { throw new Error("twö"); });
    router.onRequest("/on/{}", () => {});
    router.onResponse("/on/seen", () => {});`);
  writeFileSync(`${file}~`, Buffer.from(`\uFEFF${next.replaceAll("\n", "\r\n")}`, "utf16le"));
  renameSync(`${file}~`, file);
  await running.waitFor("were reloaded");
  expect(await get("http://a.test/v")).toMatchObject({ status: 503, text: "twö" });
  expect(await get("http://a.test/on/seen")).toMatchObject({ status: 404, headers: { [CACHE]: "miss" } });
  for (const url of ["http://a.test/no", "http://a.test/on/unseen"]) {
    expect(await get(url)).toMatchObject({ status: 410, text: url });
  }
  expect((await get("http://a.test/no", { connection: "Upgrade", upgrade: "websocket" })).status).toBe(410);
});

test("a file that is broken at the start is an error with its file and line", async () => {
  const source = moduleOf("router.configure({ blockedHost: [] });");
  const cwd = tempDir({ "r.mjs": source, "tree/.keep": "" });
  const flags = ["--root", "tree", "--port", "0", ...ca, "--miss-log", "m.yaml", "--routes", "r.mjs"];
  const run = await runCli(["serve", ...flags], { cwd });
  expect(run).toMatchObject({ status: 1, stderr: expect.stringContaining('r.mjs:2:8: unknown option "blockedHost"') });
  expect(run.stderr).not.toContain("    at ");
});

test("the examples run as documented", async () => {
  const root = tempDir();
  const releases = ["1.9.0", "1.10.0", "2.0.0-rc1"].map(
    (tag) => `https://github.com/org/tool/releases/download/v${tag}/tool.tgz`,
  );
  await store(root, Object.fromEntries([...releases, "http://deb.debian.org/debian/README"].map((url) => [url, url])));
  const page = readFileSync(join(CHECKOUT, "docs/guides/routes.md"), "utf8");
  const examples = [...page.matchAll(/^url-vault serve .* --routes (\S+)\n(curl .*)\n# (.*)$/gm)];
  expect(examples).toHaveLength(3);
  for (const [, file, curl, stdout] of examples) {
    const { port } = await startProxy(root, [...ca, "--routes", join(CHECKOUT, file!)]);
    const env = { no_proxy: undefined, NO_PROXY: undefined };
    expect(await runProgram("sh", ["-c", curl!.replace(":8080", `:${port}`)], { env })).toMatchObject({
      status: 0,
      stdout,
    });
  }
});

test("the parameters' types follow from the pattern", async () => {
  cliPath();
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: "nodenext",
    lib: ["es2023", "dom"],
    types: [],
    preserveSymlinks: true,
  };
  const cwd = tempDir({ "node_modules/.keep": "", "tsconfig.json": JSON.stringify({ compilerOptions }) });
  symlinkSync(CHECKOUT, join(cwd, "node_modules/url-vault"));
  writeFiles(cwd, {
    "routes.mts": `import type { Routes } from "url-vault";
      export default ((router) => {
        router.onRequest("GET a.test/{id:d}/{}/{name}/{rest:path}", async (request, { params, tree }) => {
          params satisfies { id: number; name: string; rest: string };
          // @ts-expect-error: a number
          params.id satisfies string;
          // @ts-expect-error: not in the path
          params.other;
          return params.id ? tree.get(new URL(request.url)) : new Request(request);
        });
        router.onResponse("/", (response) => response.headers.set("a", "b"));
        // @ts-expect-error: too late for a request
        router.onResponse("/a", (_, { request }) => request);
        // @ts-expect-error: text is not a Response
        router.onRequest("/b", () => "text");
      }) satisfies Routes;`,
  });
  expect(await runProgram(join(CHECKOUT, "node_modules/.bin/tsc"), [], { cwd })).toMatchObject({
    status: 0,
    stdout: "",
  });
});
