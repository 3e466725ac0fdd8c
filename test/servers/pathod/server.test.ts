import { symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { VERSION } from "../../../core/version.ts";
import { startPathod } from "../../../servers/pathod/start-pathod.ts";
import { askFor, rawClient, testPathod } from "../../support/pathod.ts";
import { tempDir } from "../../support/temp.ts";
import { testCertificate } from "../../support/tls.ts";

const PATIENT = { timeout: 30_000, interval: 5 };

test("the API shows the settings, keeps the last 500 exchanges, and clears them on a POST", async () => {
  const { url } = await testPathod({ anchors: [{ pattern: /^\/n\//, spec: '200:b"x"' }], sizeLimit: 99, seed: 1 });
  const get = async (path: string) => (await fetch(url + path)).json();
  expect(await get("/api/info")).toEqual({
    version: VERSION,
    tls: false,
    anchors: [{ pattern: "^\\/n\\/", spec: '200:b"x"' }],
    files: false,
    seed: 1,
    size_limit: 99,
    timeout_ms: 60_000,
  });
  const requests = Array.from({ length: 501 }, (_, n) => `PUT /n/${n} HTTP/1.1\r\nContent-Length: 2\r\n\r\nhi`);
  expect(await rawClient(url, `${requests.join("")}GET /other HTTP/1.0\r\n\r\n`).all).toContain("xHTTP/1.1 404 ");
  const { log } = await get("/api/log");
  expect(log).toHaveLength(500);
  expect(log[0]).toMatchObject({
    request: { method: "PUT", path: "/n/2", headers: [["Content-Length", "2"]], body_bytes: 2 },
    response: { spec: '200:b"x"', code: 200, size: 39, sent: 39, end: "whole" },
  });
  expect(log[499]).toMatchObject({ request: { path: "/other" }, error: "no anchor matches the path" });

  const refused = await fetch(`${url}/api/clear_log`);
  expect([refused.status, refused.headers.get("allow")]).toEqual([405, "POST"]);
  expect((await get("/api/log")).log).toHaveLength(500);
  await fetch(`${url}/api/clear_log`, { method: "POST" });
  expect(await get("/api/log")).toEqual({ log: [] });
});

test("a response of exactly the size limit is sent, and one with an injected byte more is refused", async () => {
  const { url } = await testPathod({ sizeLimit: 19 });
  expect(await askFor(url, "200").all).toHaveLength(19);
  expect(await askFor(url, "200:i0,@1").all).toMatch(/^HTTP\/1.1 800 .*has 20 bytes, over the limit of 19 bytes/s);
});

test("no file outside the directory is sent, and none at all without one", async () => {
  const outer = tempDir({ "files/sub/a": "", "files-2/b": "outside" });
  symlinkSync(join(outer, "files-2/b"), join(outer, "files/link"));
  const { url } = await testPathod({ directory: join(outer, "files") });
  for (const path of ["../files-2/b", join(outer, "files-2/b"), "link", "sub", "absent", '"\\x00"']) {
    expect(await askFor(url, `200:b<${path}`).all, path).toMatch(/^HTTP\/1.1 800 .*is not a readable file/s);
  }
  expect(await askFor((await testPathod()).url, "200:b<a").all).toMatch(/^HTTP\/1.1 800 .*Give one with -d/s);
});

test("a file that shrinks while it is sent ends the connection, and the log says why", async () => {
  const directory = tempDir({ big: "" });
  truncateSync(join(directory, "big"), 1024 ** 3);
  const pathod = await testPathod({ directory });
  const client = askFor(pathod.url, '200:b<big:ia,"never"');
  client.socket.once("data", () => truncateSync(join(directory, "big"), 10));
  const { length } = await client.all;
  expect(pathod.log()).toMatchObject([
    { response: { end: "failed", sent: length }, error: "<big shrank or was removed while it was being sent" },
  ]);
});

test("a silent client is dropped, in a request, between two or before TLS, but not during a pause", async () => {
  const pathod = await testPathod({ timeoutMs: 200 });
  const secure = await testPathod({ timeoutMs: 200, tls: await testCertificate() });
  const texts = ["", "GET /p/200 HT", "GET /p/200:b'x':p0.4,5 HTTP/1.1\r\n\r\n"];
  const clients = [...texts.map((text) => rawClient(pathod.url, text)), rawClient(secure.url, "")];
  const answer = "HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\nx";
  expect(await Promise.all(clients.map(({ all }) => all))).toEqual(["", "", answer, ""]);
  expect(pathod.log().flatMap(({ error }) => error ?? [])).toEqual(["the client sent nothing for 0.2s"]);
  expect(secure.log()).toMatchObject([{ error: "no TLS handshake: ERR_TLS_HANDSHAKE_TIMEOUT" }]);
});

test("a client that closes its side after the request gets the complete response", async () => {
  const client = askFor((await testPathod()).url, "200:b@1m:r");
  client.socket.end();
  expect((await client.all).length).toBe(19 + 1024 ** 2);
});

test("HEAD gets the length without the body, from a spec and from the API", async () => {
  const { url } = await testPathod();
  const answer = await rawClient(url, "HEAD /p/200:b@1t HTTP/1.1\r\n\r\nHEAD /api/log HTTP/1.0\r\n\r\n").all;
  expect(answer).toMatch(/^HTTP\/1.1 200 OK\r\nContent-Length: 1099511627776\r\n\r\nHTTP.*Length: \d+\r\n\r\n$/s);
});

test.each([
  ["nonsense\r\n\r\n", "the request does not start with a method, a path and a version"],
  ["PUT / HTTP/1.1\r\nContent-Length: -1\r\n\r\n", "Content-Length is not a number"],
  ["PUT / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nab\r\n", "a chunk is longer than its declared size"],
  ["G".repeat(1024 ** 2 + 1), "the head is over 1 MiB"],
])("broken request %# gets an 800 and a line in the log", async (text, error) => {
  const pathod = await testPathod();
  expect(await rawClient(pathod.url, text).all).toMatch(new RegExp(`^HTTP/1.1 800 .*${error}\n$`, "s"));
  expect(pathod.log()).toMatchObject([{ error }]);
});

test("a request with a truncated body is logged as far as it was received", async () => {
  const pathod = await testPathod();
  const client = rawClient(pathod.url, "PUT /p/200 HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 9\r\n\r\n");
  await client.waitForBytes(1);
  client.socket.end("abc");
  expect(await client.all).toMatch(/^HTTP\/1.1 100 Continue\r\n\r\nHTTP\/1.1 800 /);
  expect(pathod.log()).toMatchObject([
    { request: { method: "PUT", body_bytes: 3 }, error: expect.stringContaining("6 bytes before") },
  ]);
});

test("closing does not wait for a response that hangs", async () => {
  const pathod = await startPathod();
  const client = askFor(pathod.url, "200:pf,4");
  await client.waitForBytes(4);
  await pathod.close();
  expect(await client.all).toBe("HTTP");
  await vi.waitUntil(() => pathod.log()[0].response.end === "left", PATIENT);
});

test.each([
  [{ anchors: [{ pattern: "(", spec: "200" }] }, "the anchor (: Invalid regular expression"],
  [{ anchors: [{ pattern: "/a", spec: "200:" }] }, "the anchor /a: expected a feature"],
  [{ directory: "absent" }, "absent: no such directory"],
  [{ tls: { key: "a", cert: "b" } }, "the certificate and key cannot be used"],
])("wrong setting %# stops the start", async (options, message) => {
  await expect(startPathod(options)).rejects.toThrow(message);
});
