import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { expect, test } from "vitest";
import { listen } from "../../../servers/listen.ts";
import { pathoc } from "../../../servers/pathod/pathoc.ts";
import { afterTest } from "../../support/cleanup.ts";
import { testPathod } from "../../support/pathod.ts";
import { testCertificate } from "../../support/tls.ts";

test.each([
  ["get:/foo", "GET /foo HTTP/1.1\r\nHost: HOST\r\n\r\n"],
  ["GET:'/foo':r", "GET /foo HTTP/1.1\r\n\r\n"],
  ['"get":"/a:b":h"host"="mine"', "get /a:b HTTP/1.1\r\nhost: mine\r\n\r\n"],
  ['put:/:b"hi":c"a/b"', "PUT / HTTP/1.1\r\nHost: HOST\r\nContent-Type: a/b\r\nContent-Length: 2\r\n\r\nhi"],
  ["get:http://a.test:81/x", "GET http://a.test:81/x HTTP/1.1\r\nHost: a.test:81\r\n\r\n"],
  ['get:/:p0.01,2:i3,"!":d5', "GET! /"],
])("%s is exactly its bytes", async (spec, bytes) => {
  const server = createServer();
  const url = await listen(server, "127.0.0.1", 0);
  afterTest(() => void server.close());
  const reply = pathoc(url, `${spec}:da`);
  const [socket] = await once(server, "connection");
  expect((await socket.toArray()).join("")).toBe(bytes.replace("HOST", new URL(url).host));
  expect(await reply).toMatchObject({ disconnected: true });
});

const CHUNKED = '200:h"Transfer-Encoding"="chunked":b';

test.each([
  ['201"Yes":b"hi"', { status: 201, message: "Yes", headers: [["Content-Length", "2"]] }, "hi", undefined],
  ['200:b"hi":r', { status: 200 }, "hi", undefined],
  [`${CHUNKED}"1\\r\\nh\\r\\n1;a\\r\\ni\\r\\n0\\r\\n\\r\\n"`, {}, "hi", undefined],
  ['204:i0,"HTTP/1.1 103 Early\\r\\n\\r\\n"', { status: 204 }, "", undefined],
  [`${CHUNKED}"1\\r\\nh\\r\\nz\\r\\n"`, {}, "h", "a chunk's size is not a number"],
  ['200:b"hello":d40', { status: 200 }, "he", "the connection ended 3 bytes before the end of the body"],
  ["200:d0", {}, "", "the connection ended without a response"],
  ['200:i0,"x"', {}, "", "the response does not start with a status line"],
])("the response %s is reported as far as it was received", async (spec, fields, body, error) => {
  const { url } = await testPathod({ anchors: [{ pattern: "/", spec }] });
  const reply = await pathoc(url, "get:/");
  expect(reply).toMatchObject(fields);
  expect([reply.body.toString(), reply.error]).toEqual([body, error]);
});

test("a server that sends nothing causes a timeout", async () => {
  const { url } = await testPathod();
  expect((await pathoc(url, 'get:"/p/200:pf,0"', { timeoutMs: 100 })).error).toBe("timed out");
});

test("TLS checks the certificate unless told not to, also through a tunnel", async () => {
  const tls = await testCertificate();
  const { url } = await testPathod({ tls });
  const targets = [];
  const server = createHttpServer().on("connect", (request, socket) => {
    targets.push(request.url);
    socket.on("error", () => {});
    if (`https://${request.url}` !== url) return void socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    const onward = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
    socket.pipe(onward).pipe(socket);
  });
  const proxy = await listen(server, "127.0.0.1", 0);
  afterTest(() => void server.close());
  for (const route of [{}, { proxy }]) {
    await expect(pathoc(url, "get:/p/202", route)).rejects.toThrow(/^cannot connect to .*certificate/);
    expect((await pathoc(url, "get:/p/202", { ...route, ca: tls.ca })).status).toBe(202);
    expect((await pathoc(url, "get:/p/202", { ...route, insecure: true })).status).toBe(202);
  }
  expect(targets).toEqual(Array(3).fill(new URL(url).host));
  await expect(pathoc(proxy, "get:/", { proxy })).rejects.toThrow("the proxy answered HTTP/1.1 403 Forbidden");
});
