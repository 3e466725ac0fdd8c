import { once } from "node:events";
import { readdirSync, readlinkSync } from "node:fs";
import type { ServerResponse } from "node:http";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { parseFilter } from "../../../../servers/proxy/filter/parse-filter.ts";
import { git, gitAsync } from "../../../support/git-origin.ts";
import { gitVault } from "../../../support/git-vault.ts";
import { type Handler, startOrigin } from "../../../support/origin.ts";
import { rules, startRewriting } from "../../../support/rewriting.ts";

const MARK = rules(":~s:X-Mark:1");
const PATIENT = { timeout: 20_000 };

function openFiles(): string[] {
  return readdirSync("/proc/self/fd").flatMap((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return [];
    }
  });
}

test("misses, hits, HEAD, ranges and 304 pass a rewriter unchanged, and leave nothing open", async () => {
  const big = Buffer.alloc(16 * 2 ** 20, "0123456789abcdefg");
  const origin = await startOrigin({ "/a": "0123456789", "/big": big });
  const online = await startRewriting(MARK);
  const [a, large] = [`${origin.url}/a`, `${origin.url}/big`];
  expect(await online.get(a)).toMatchObject({ text: "0123456789", headers: { "x-url-vault-cache": "miss" } });
  expect((await online.get(large)).body.equals(big)).toBe(true);
  await online.close();
  await origin.close();

  const { get, open, warnings } = await startRewriting(MARK, false, online.vault.root);
  const sockets = () => openFiles().filter((file) => file.startsWith("socket:")).length;
  const before = sockets();
  const headers = { "x-mark": "1", "x-url-vault-cache": "hit", "content-length": "10" };
  const hit = await get(a);
  expect(hit).toMatchObject({ status: 200, text: "0123456789", headers });
  expect(await get(a, {}, "HEAD")).toMatchObject({ status: 200, text: "", headers });
  expect(await get(a, { range: "bytes=2-4" })).toMatchObject({ status: 206, text: "234" });
  expect(await get(a, { "if-none-match": hit.headers.etag })).toMatchObject({
    status: 304,
    headers: { "x-mark": "1" },
  });
  expect(await get(`${a}b`)).toMatchObject({ status: 404, headers: { "x-mark": "1" } });
  expect(await get(a, {}, "POST", big.subarray(0, 1000))).toMatchObject({ status: 404 });

  const unread = await open(large);
  expect((await get(large)).body.equals(big)).toBe(true);
  // In the time of a whole transfer, the one that nobody reads has not got to the end of its file.
  const file = online.vault.file(large);
  expect(openFiles()).toContain(file);
  unread.destroy();
  await vi.waitFor(() => expect(openFiles()).not.toContain(file), PATIENT);
  await vi.waitFor(() => expect(sockets()).toBeLessThanOrEqual(before), PATIENT);
  expect(warnings).toEqual([]);
});

test("a body reaches the origin, with a length or in chunks, and each Set-Cookie comes back by itself", async () => {
  const cookies = ["a=1; Expires=Wed, 01 Jan 2098 00:00:00 GMT", "b=2"];
  const origin = await startOrigin(async (request) => ({
    body: Buffer.concat(await request.toArray()),
    headers: { "set-cookie": cookies },
  }));
  const { get } = await startRewriting({ ...rules(":~s & ~bq ^abc:X-Mark:1"), streamBytes: 1000 });
  for (const framing of [{}, { "transfer-encoding": "chunked" }])
    for (const body of ["", "abc", "abc".repeat(100_000)]) {
      const { text, headers } = await get(origin.url, framing, "POST", body);
      expect([text === body, headers["set-cookie"]]).toEqual([true, cookies]);
      expect(headers["x-mark"]).toBe(body === "abc" ? "1" : undefined);
    }
});

test.each([
  ["streams", ":~s:X-Mark:1"],
  ["is held", ":~bs z:X-Mark:1"],
])(
  "while a body %s, a client that leaves ends its request, and a truncated body never looks complete",
  async (_, rule) => {
    const responses: ServerResponse[] = [];
    const origin = await startOrigin((request, response) => {
      responses.push(response);
      if (request.url !== "/silent") response.write("part", () => request.url === "/cut" && response.destroy());
    });
    const { start, get, warnings } = await startRewriting(rules(rule));
    for (const path of ["/silent", "/slow"]) {
      const request = start(origin.url + path, {}, "POST").on("error", () => {});
      request.end("a");
      await vi.waitFor(() => expect(responses).toHaveLength(1), PATIENT);
      request.destroy();
      await once(responses.pop()!, "close");
    }
    expect(warnings).toEqual([]);
    const outcome = await get(`${origin.url}/cut`, {}, "POST").then(
      ({ status }) => status,
      () => "broken",
    );
    expect(["broken", 502]).toContain(outcome);
  },
);

test("a body past the limit streams before it ends, is not matched, and is still stored", async () => {
  let slow!: ServerResponse;
  const origin = await startOrigin({
    "/small": "needle",
    "/long": (_, response) => {
      slow = response;
      response.write("needle".repeat(20));
    },
  });
  const { get, open, close, vault } = await startRewriting({ ...rules(":~bs needle:X-Found:1"), streamBytes: 100 });
  expect((await get(`${origin.url}/small`)).headers["x-found"]).toBe("1");
  const response = await open(`${origin.url}/long`);
  expect(response.headers["x-found"]).toBeUndefined();
  slow.end("end");
  const whole = `${"needle".repeat(20)}end`;
  expect((await response.toArray()).join("")).toBe(whole);
  await close();
  expect(vault.text(`${origin.url}/long`)).toBe(whole);
});

test("git clones a mirror through a rewriter that reads its bodies", async () => {
  const vault = await gitVault();
  await vault.sync();
  const proxy = await startRewriting(rules(":~s & ~b want:X-Mark:1"), false, vault.root);
  await gitAsync(vault.dir, ["clone", "-q", vault.url, "copy"], { http_proxy: proxy.url });
  expect(git(join(vault.dir, "copy"), "rev-parse", "HEAD")).toBe(vault.first);
  expect(proxy.warnings).toEqual([]);
});

test("rules replace, append and remove headers, and a secret for the origin is not shown to the client", async () => {
  const origin = await startOrigin(() => ({ body: "a", headers: { "x-old": "1" } }));
  const { get } = await startRewriting(
    rules(":~q:X-A:1", ":~q:X-A:2", ":~s:X-Old:", ":X-Both:1", ":~c 404:X-No:1", ":~d 127:Authorization:Bearer hush"),
  );
  const { headers } = await get(origin.url, { "x-a": "0" });
  expect(origin.requests[0]!.headers).toMatchObject({ "x-a": "1, 2", "x-both": "1", authorization: "Bearer hush" });
  expect(Object.keys(headers).filter((name) => /^x-(?!url)|^auth/.test(name))).toEqual(["x-both"]);
});

test("the response to a changed request is not stored, and a changed response is stored as the origin gave it", async () => {
  const origin = await startOrigin(({ headers }) => ({
    body: `${headers.host} ${headers["x-edition"]} ${headers.authorization}`,
    headers: { "content-type": "text/plain" },
  }));
  const host = { host: "127.0.0.1" };
  const { get, close, vault } = await startRewriting(
    rules(
      ":~q /host:Host:example.test",
      ":~q /edition:X-Edition:pro",
      `:~q /same:Host:${origin.host}`,
      ":~s:Content-Type:a/b",
    ),
    { allowHosts: [host], credentials: [{ host, headers: { authorization: "operator" } }] },
  );
  expect((await get(`${origin.url}/host`)).text).toBe("example.test undefined undefined");
  expect((await get(`${origin.url}/edition`)).text).toBe(`${origin.host} pro operator`);
  expect((await get(`${origin.url}/same`)).headers["content-type"]).toBe("a/b");
  await close();
  expect([vault.record(`${origin.url}/host`), vault.record(`${origin.url}/edition`)]).toEqual([undefined, undefined]);
  expect(JSON.stringify(vault.record(`${origin.url}/same`))).toContain("text/plain");
});

test("over TLS, the origin's certificate must be for the Host that is set", async () => {
  const origin = await startOrigin(({ headers }) => headers.host, { tls: true });
  const { get } = await startRewriting(rules(":~q /good:Host:localhost", ":~q /bad:Host:example.test"), {
    caFile: origin.caFile,
  });
  expect((await get(`${origin.url}/good`)).text).toBe("localhost");
  expect((await get(`${origin.url}/bad`)).status).toBe(502);
});

const echo: Handler = ({ url, headers }) => ({
  status: headers.authorization === "Basic wrong" ? 401 : 200,
  body: headers.cookie ?? headers.authorization ?? "none",
  headers: { "set-cookie": url!.endsWith("login") ? "id=hush; Path=/" : undefined },
});

test.each([
  ["POST", "/login"],
  ["GET", "/api/login"],
])("a cookie from %s %s is added to matching requests without one, which are not stored", async (method, login) => {
  const [origin, other] = [await startOrigin(echo), await startOrigin(echo)];
  const { get, close, vault } = await startRewriting({ stickyCookie: parseFilter("~u /api") });
  await get(origin.url + login, {}, method);
  expect((await get(`${origin.url}/api`)).text).toBe("id=hush");
  expect((await get(`${origin.url}/api`, { cookie: "own=1" })).text).toBe("own=1");
  expect((await get(`${origin.url}/public`)).text).toBe("none");
  expect((await get(`${other.url}/api`)).text).toBe("none");
  await close();
  expect([vault.record(`${origin.url}/api`), vault.text(`${origin.url}/public`)]).toEqual([undefined, "none"]);
});

test("the last Authorization that its origin accepted is added to matching requests without one", async () => {
  const [origin, other] = [await startOrigin(echo), await startOrigin(echo)];
  const { get } = await startRewriting({ stickyAuth: parseFilter("~u /api") });
  await get(`${origin.url}/login`, { authorization: "Basic right" });
  expect((await get(`${origin.url}/public`)).text).toBe("none");
  for (const authorization of ["Basic wrong", "Digest once"]) await get(`${origin.url}/api`, { authorization });
  expect((await get(`${origin.url}/api`)).text).toBe("Basic right");
  expect((await get(`http://a:b@${origin.host}/api`)).text).toBe("Basic YTpi");
  expect((await get(`${other.url}/api`)).text).toBe("none");
});
