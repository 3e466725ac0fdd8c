import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { writeJournal } from "../../../vault/journal.ts";
import { nestingPath } from "../../../vault/state.ts";
import { Tree } from "../../../vault/tree.ts";
import { runCli } from "../../support/cli.ts";
import { startProxy } from "../../support/proxy.ts";
import { tempDir, writeFiles } from "../../support/temp.ts";
import { draft, known, stageBody, store, write } from "../../support/writer.ts";

const MODIFIED = "Wed, 01 Jan 2025 00:00:00 GMT";
const HEADERS = { "content-type": "text/x-thing; charset=koi8-r", etag: '"v1"', "last-modified": MODIFIED };

/** Sends bytes as they are, and returns all that comes back. */
async function raw(port: number, text: string) {
  const socket = connect(port, "127.0.0.1");
  socket.write(text);
  return Buffer.concat(await socket.toArray()).toString("latin1");
}

test.each([
  ["small", 1000],
  ["large", 3_000_000],
])("a %s hit has its recorded headers, and honours HEAD, ranges and conditions", async (_, size) => {
  const [root, body, url] = [tempDir(), randomBytes(size), "https://h/file"];
  await write(root, (tree) => [draft(tree, url, body, { headers: HEADERS })]);
  const { get } = await startProxy(root);
  const whole = await get(url);
  expect(whole.headers).toMatchObject({ ...HEADERS, "x-url-vault-cache": "hit", "content-length": `${size}` });
  expect(whole.body.equals(body)).toBe(true);
  expect(await get(url, {}, "HEAD")).toMatchObject({ status: 200, text: "", headers: { "content-length": `${size}` } });

  const ranges = {
    "10-19": [10, 20],
    "990-": [990, size],
    "-5": [size - 5, size],
    "-9999999": [0, size],
    "5-9999999": [5, size],
  };
  for (const [range, [start, end]] of Object.entries(ranges)) {
    const part = await get(url, { range: `bytes=${range}` });
    expect([part.status, part.headers["content-range"]]).toEqual([206, `bytes ${start}-${end! - 1}/${size}`]);
    expect(part.body.equals(body.subarray(start, end))).toBe(true);
  }
  expect(await get(url, { range: `bytes=${size}-` })).toMatchObject({
    status: 416,
    headers: { "content-range": `bytes */${size}` },
  });

  const statuses: [Record<string, string>, number][] = [
    [{ "if-none-match": '"v0", W/"v1"', "cache-control": "no-cache" }, 304],
    [{ "if-none-match": '"v0"', "if-modified-since": MODIFIED }, 200],
    [{ "if-modified-since": MODIFIED }, 304],
    [{ range: "bytes=1-2", "if-range": '"v1"' }, 206],
    [{ range: "bytes=1-2", "if-range": MODIFIED }, 206],
    [{ range: "bytes=1-2", "if-range": '"v0"' }, 200],
    [{ range: "lines=1-2" }, 200],
    [{ range: "bytes=x" }, 200],
    [{ "if-match": '"v0"' }, 412],
  ];
  for (const [headers, status] of statuses)
    expect([headers, (await get(url, headers)).status]).toEqual([headers, status]);
});

test("a representation is chosen by Accept, each with its exact type", async () => {
  const [root, url, json] = [tempDir(), "https://h/simple/a/", "application/vnd.pypi.simple.v1+json"];
  await write(root, (tree) => {
    const bodies = [
      stageBody(tree, "html", { headers: { "content-type": "text/html" } }),
      stageBody(tree, "json", { headers: { "content-type": json }, variant: json, accepts: ["x/asked"] }),
    ];
    return [{ ...known(url), kind: "body", bodies }];
  });
  const { get } = await startProxy(root);
  expect(await get(url, { accept: `${json}, text/html; q=0.01` })).toMatchObject({
    text: "json",
    headers: { "content-type": json, vary: "Accept" },
  });
  const answers = { "*/*": "html", "text/*": "html", "x/asked": "json", [`${json}; q=0.1, text/html`]: "html" };
  for (const [accept, text] of Object.entries(answers))
    expect([accept, (await get(url, { accept })).text]).toEqual([accept, text]);
  expect(await get(url, { accept: "image/png" })).toMatchObject({
    text: "html",
    headers: { "x-url-vault-fallback": "type" },
  });
});

test("a recorded redirect is replayed, and so is the origin's own 404", async () => {
  const root = tempDir();
  await write(root, () => [
    { ...known("https://h/docs"), kind: "redirect", status: 301, location: "https://h/docs/" },
    { ...known("https://h/gone"), kind: "absent", status: 410 },
  ]);
  const { get } = await startProxy(root);
  expect(await get("https://h/docs")).toMatchObject({ status: 301, headers: { location: "https://h/docs/" } });
  expect(await get("https://h/gone")).toMatchObject({ status: 410, headers: { "x-url-vault-cache": "absent" } });
});

test("a missing URL falls back to the one without its query, with a header and a logged miss, unless that is turned off", async () => {
  const root = tempDir();
  await store(root, { "https://h/a.js": "plain", "https://h/a.js?v=1": "exact" });
  const { get, running, missLog } = await startProxy(root);
  const exact = await get("https://h/a.js?v=1");
  expect([exact.text, exact.headers["x-url-vault-fallback"]]).toEqual(["exact", undefined]);
  expect(await get("https://h/a.js?v=2")).toMatchObject({
    text: "plain",
    headers: { "x-url-vault-fallback": "query", "cache-control": "no-store" },
  });
  expect((await running.stop()).status).toBe(130);
  expect(readFileSync(missLog, "utf8").match(/https:[^\s"']+/g)).toEqual(["https://h/a.js?v=2"]);
  expect((await (await startProxy(root, ["--no-query-fallback"])).get("https://h/a.js?v=2")).status).toBe(404);
});

test("no spelling of a URL, and no link in the tree, reaches outside it or into .url-vault", async () => {
  const dir = tempDir({ secret: "secret", "outside/file": "secret" });
  const root = join(dir, "tree");
  await store(root, { "http://h/swapped": "secret", "http://h/dir/file": "secret", "http://h/ok": "ok" });
  writeFiles(root, { ".url-vault/note": "secret" });
  for (const name of ["swapped", "dir"]) rmSync(join(root, "http/h", name), { recursive: true });
  const links = {
    swapped: "../../../secret",
    dir: "../../../outside",
    link: "../../../secret",
    state: "../../.url-vault",
    loop: "loop",
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, "http/h", name));
  const { get } = await startProxy(root);
  const paths = [
    "swapped",
    "dir/file",
    "link",
    "state/note",
    "loop",
    "../../../secret",
    "..%2f..%2f..%2fsecret",
    "%2e%2e/%2e%2e/.url-vault/note",
    "..%5c..%5c.url-vault%5cnote",
    "ok%00",
    "ok?../../../../secret",
  ];
  for (const url of [
    ...paths.map((path) => `http://h/${path}`),
    "http://../.url-vault/note",
    "http://%2e%2e/.url-vault/note",
    "file:///etc/passwd",
  ]) {
    const { status, text } = await get(url);
    expect([url, [400, 404].includes(status) || text === "ok"]).toEqual([url, true]);
  }
});

test("a tree of the Python url-vault is served unchanged, but never with another URL's body", async () => {
  const root = tempDir({
    "https/h/simple/zope.interface": "<!DOCTYPE html><a href=x>",
    "https/h/@scope/name": '{"name":"x"}',
    "https/h/a.css/__query__/v%3D1": "p{}",
    "https/h/app/HEAD": "ref: refs/heads/main\n",
    "https/h/app/objects/info/packs": "",
    "https/h/app/config": "password",
  });
  await store(root, { "https://h/claimed": "of port 443" });
  const { get } = await startProxy(root);
  const typeOf = async (url: string) => (await get(url)).headers["content-type"];
  expect(await typeOf("https://h:8443/simple/zope.interface/")).toBe("text/html");
  expect(await typeOf("https://h/@scope%2fname")).toBe("application/json");
  expect(await typeOf("https://h/a.css?v=1")).toBe("text/css");
  for (const url of ["https://h:8443/claimed", "https://h/claimed/", "https://h/app/config"])
    expect([url, (await get(url)).status]).toEqual([url, 404]);
});

test("a writer's commits are served at once, and every response meanwhile is complete and has its own ETag", async () => {
  const [root, url] = [tempDir(), "http://h/pkg"];
  const version = (n: number) =>
    write(root, (tree) => [
      draft(tree, url, `${n}`.repeat(100), { headers: { etag: `"${n}"` } }),
      ...(n === 5 ? [draft(tree, `${url}/below`)] : []),
    ]);
  await version(0);
  const { get } = await startProxy(root);
  let writing = true;
  const reading = (async () => {
    while (writing) {
      const { text, headers } = await get(url);
      expect(text).toBe(headers.etag![1]!.repeat(100));
    }
  })();
  for (let n = 1; n < 10; n++) {
    await version(n);
    expect((await get(url)).headers.etag).toBe(`"${n}"`);
  }
  writing = false;
  await reading;
});

test("a read-only tree that a killed writer left behind is served correctly", async () => {
  const root = tempDir();
  await store(root, { "http://h/moved": "old", "http://h/waiting": "old", "http://h/nested": "nested" });
  const tree = new Tree(root);
  const [moved, waiting] = [draft(tree, "http://h/moved", "newer"), draft(tree, "http://h/waiting", "newer")];
  await writeJournal(root, [moved, waiting]);
  renameSync(tree.absolute(moved.bodies[0]!.path), join(root, "http/h/moved"));
  const between = join(root, nestingPath("http/h/nested"), "__self__");
  mkdirSync(dirname(between), { recursive: true });
  renameSync(join(root, "http/h/nested"), between);
  const { get } = await startProxy(root);
  const texts = await Promise.all(
    ["moved", "waiting", "nested"].map(async (name) => (await get(`http://h/${name}`)).text),
  );
  expect(texts).toEqual(["newer", "old", "nested"]);
});

test("when the records have been copied but the body has not, the old body is served", async () => {
  const [near, far] = [tempDir(), tempDir()];
  await store(near, { "http://h/a": "old" });
  cpSync(near, far, { recursive: true });
  await store(near, { "http://h/a": "newer" });
  cpSync(join(near, ".url-vault"), join(far, ".url-vault"), { recursive: true });
  expect((await (await startProxy(far)).get("http://h/a")).text).toBe("old");
});

test("a body that was truncated, altered or deleted is a miss, and the operator is told", async () => {
  const root = tempDir();
  await store(root, { "http://h/cut": "whole", "http://h/rot": "whole", "http://h/lost": "whole" });
  const { get, running } = await startProxy(root);
  expect((await get("http://h/cut")).text).toBe("whole");
  writeFileSync(join(root, "http/h/cut"), "who");
  writeFileSync(join(root, "http/h/rot"), "whale");
  rmSync(join(root, "http/h/lost"));
  for (const name of ["cut", "rot", "lost"]) expect((await get(`http://h/${name}`)).status).toBe(404);
  await running.waitFor("is missing or damaged", { times: 3 });
});

test("pipelined requests are answered in order, an h2c upgrade is ignored, and bytes sent with CONNECT are kept", async () => {
  const root = tempDir();
  const numbers = Array.from({ length: 10 }, (_, n) => n);
  await store(
    root,
    Object.fromEntries(numbers.map((n) => [`http://h/${n}`, `${" ".repeat(n % 3 ? 0 : 500_000)}<${n}>`])),
  );
  const { port } = await startProxy(root);
  const ask = (target: string, more = "") => `GET ${target} HTTP/1.1\r\nHost: h\r\n${more}\r\n`;
  const pipelined = numbers.map((n) => ask(`http://h/${n}`, n === 9 ? "Connection: close\r\n" : "")).join("");
  expect((await raw(port, pipelined)).match(/<\d>/g)).toEqual(numbers.map((n) => `<${n}>`));
  const upgrade = "Connection: Upgrade, HTTP2-Settings, close\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n";
  expect(await raw(port, ask("http://h/1", upgrade))).toMatch(/^HTTP\/1.1 200 OK.*<1>$/s);
  expect(await raw(port, `CONNECT h:80 HTTP/1.1\r\nHost: h:80\r\n\r\n${ask("/2", "Connection: close\r\n")}`)).toMatch(
    /^HTTP\/1.1 200 Conn.*<2>$/s,
  );
  expect(await raw(port, "CONNECT nonsense HTTP/1.1\r\n\r\n")).toMatch(/^HTTP\/1.1 400/);
});

test.runIf(process.platform === "linux")(
  "a client that leaves in mid-body, with more pipelined, leaves no file open",
  async () => {
    const root = tempDir();
    await store(root, { "http://h/big": Buffer.alloc(30_000_000) });
    const { port, running, get } = await startProxy(root);
    await get("http://h/big", {}, "HEAD");
    const open = () => readdirSync(`/proc/${running.pid}/fd`).length;
    const before = open();
    const socket = connect(port, "127.0.0.1");
    socket.write("GET http://h/big HTTP/1.1\r\nHost: h\r\n\r\n".repeat(5));
    await once(socket, "readable");
    expect(open()).toBeGreaterThan(before);
    socket.destroy();
    await vi.waitFor(() => expect(open()).toBeLessThanOrEqual(before), { timeout: 10_000 });
  },
);

test("a port that is in use or invalid gives a clear error", async () => {
  const root = tempDir();
  const { port, caDir } = await startProxy(root);
  const serve = (text: string) => runCli(["serve", "--root", root, "--ca-dir", caDir, "--port", text]);
  expect(await serve(`${port}`)).toMatchObject({ status: 1, stderr: expect.stringContaining("the port is in use") });
  expect((await serve("http")).status).toBe(2);
});
