import dns from "node:dns";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { connect as connectTls } from "node:tls";
import { afterEach, expect, test, vi } from "vitest";
import type { Modes } from "../../../servers/proxy/modes.ts";
import { Upstream } from "../../../servers/proxy/online/upstream.ts";
import { afterTest } from "../../support/cleanup.ts";
import { startCompanyProxy } from "../../support/company-proxy.ts";
import { startOrigin } from "../../support/origin.ts";
import { startRewriting } from "../../support/rewriting.ts";
import { testCertificate } from "../../support/tls.ts";

const PASSWORD = "p@ss/w:rd";
const proxyUrl = (scheme: string, host: string, password = PASSWORD) =>
  new URL(`${scheme}://me:${encodeURIComponent(password)}@${host}`);
const local = (port: number) => ({ host: "127.0.0.1", port });

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

async function listen(onSocket: (socket: Socket) => unknown) {
  const sockets: Socket[] = [];
  const server = createServer((socket) => sockets.push(socket.on("error", () => {})) && onSocket(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { port: (server.address() as AddressInfo).port, sockets };
}

/** Opens outgoing connections for a proxy that is configured to listen on `host`, at `ownPort`. */
function connector(modes: Modes, more: object = {}, host = "127.0.0.1", ownPort = 1) {
  const settings = { denyHosts: [], allowHosts: [], listedHosts: [], timeoutMs: 60_000, ...more };
  const upstream = new Upstream({ host, modes } as never, settings as never);
  afterTest(() => upstream.close());
  const client = { localAddress: "127.0.0.1", localPort: ownPort } as Socket;
  return (endpoint: ReturnType<typeof local>, tls = false) => upstream.connect(endpoint, { tls, client });
}

test("a socket obeys the address rule and deny_hosts, and never connects to the proxy itself", async () => {
  const { port, sockets } = await listen((socket) => socket.end("hello"));
  const shared = connector({}, {}, "0.0.0.0");
  for (const host of ["127.0.0.1", "localhost"]) await expect(shared({ host, port })).rejects.toThrow("private");
  await expect(connector({}, { denyHosts: [local(port)] })(local(port))).rejects.toThrow("deny_hosts");
  const own = connector({}, {}, "127.0.0.1", port);
  for (const host of ["127.0.0.1", "localhost", "::ffff:127.0.0.1"]) {
    await expect(own({ host, port })).rejects.toThrow("is this proxy itself");
  }
  const other = await listen(() => {});
  const looped = connector({ upstream: new URL(`http://127.0.0.1:${port}`) }, {}, "127.0.0.1", port);
  await expect(looped(local(other.port))).rejects.toThrow("--upstream names this proxy itself");
  vi.spyOn(dns.promises, "lookup").mockResolvedValueOnce([{ address: "127.0.0.1", family: 4 }] as never);
  await expect(shared({ host: "rebound.test", port })).rejects.toThrow("rebound.test is 127.0.0.1");
  expect(sockets).toEqual([]);
  expect(await text(await connector({}, { allowHosts: [local(port)] }, "0.0.0.0")(local(port)))).toBe("hello");
});

test("a TLS socket is verified whatever the environment says, and a silent peer times out", async () => {
  vi.stubEnv("NODE_TLS_REJECT_UNAUTHORIZED", "0");
  vi.spyOn(process, "emitWarning").mockReturnValue();
  const { port, caFile } = await startOrigin({}, { tls: true });
  await expect(connector({})(local(port), true)).rejects.toThrow("unable to verify");
  expect(await connector({}, { caFile })(local(port), true)).toMatchObject({ authorized: true });
  expect(await connector({ insecure: true })(local(port), true)).toMatchObject({ authorized: false });
  const misnamed = await startOrigin({}, { tls: await testCertificate(["other.test"]) });
  await expect(connector({}, { caFile: misnamed.caFile })(local(misnamed.port), true)).rejects.toThrow(
    "does not match",
  );
  const silent = await listen(() => {});
  await expect(connector({}, { timeoutMs: 20 })(local(silent.port), true)).rejects.toThrow("timed out");
});

test("a socket uses the SOCKS proxy in the environment, and keeps what the server sends first", async () => {
  const heard: Buffer[] = [];
  const answers = ["\x05\x02", "\x01\x00", "\x05\x00\x00\x01\0\0\0\0\0\0hello"];
  const socks = await listen((socket) =>
    socket.on("data", (bytes) => socket[heard.push(bytes) === 3 ? "end" : "write"](answers[heard.length - 1]!)),
  );
  vi.stubEnv("ALL_PROXY", `socks5h://me:pw@127.0.0.1:${socks.port}`);
  expect(await text(await connector({})({ host: "localhost", port: 258 }))).toBe("hello");
  expect(heard.map(String)).toEqual(["\x05\x02\x00\x02", "\x01\x02me\x02pw", "\x05\x01\x00\x03\x09localhost\x01\x02"]);
});

test.each(["http", "https"])(
  "all traffic goes through an %s upstream proxy, whatever no_proxy says",
  async (scheme) => {
    vi.stubEnv("no_proxy", "*");
    const tls = await testCertificate();
    const company = await startCompanyProxy(PASSWORD, scheme === "https" ? tls : undefined);
    const [plain, secure] = [await startOrigin({ "/a": "plain" }), await startOrigin({ "/a": "secure" }, { tls })];
    const greeter = await listen((socket) => socket.end("hello"));
    const upstream = proxyUrl(scheme, company.host);
    const proxy = await startRewriting({ upstream }, { caFile: tls.caFile });
    expect((await proxy.get(`${plain.url}/a`)).text).toBe("plain");
    expect((await proxy.get(`${secure.url}/a`)).text).toBe("secure");
    expect(await text(await connector({ upstream }, { caFile: tls.caFile })(local(greeter.port)))).toBe("hello");
    expect(company.asked).toEqual([`${plain.url}/a`, secure.host, `127.0.0.1:${greeter.port}`]);
    expect(secure.requests[0]!.headers).not.toHaveProperty("proxy-authorization");

    const mistyped = { upstream: proxyUrl(scheme, company.host, "mistyped") };
    await expect(connector(mistyped, { caFile: tls.caFile })(local(greeter.port))).rejects.toThrow(
      "asks for a password",
    );
    const refused = await startRewriting(mistyped, { caFile: tls.caFile });
    const answer = await refused.get(`${plain.url}/a`);
    expect(answer).toMatchObject({ status: 502, text: expect.stringContaining("asks for a password") });
    expect(answer.text + refused.warnings).not.toContain("mistyped");
  },
);

test("--insecure does not send the password to an upstream proxy with an invalid certificate", async () => {
  const company = await startCompanyProxy(PASSWORD, await testCertificate());
  const [plain, secure] = [await startOrigin({ "/a": "a" }), await startOrigin({ "/a": "a" }, { tls: true })];
  const proxy = await startRewriting({ upstream: proxyUrl("https", company.host), insecure: true });
  for (const { url } of [plain, secure]) expect((await proxy.get(`${url}/a`)).status).toBe(502);
  expect(company.asked).toEqual([]);
});

test("--insecure forwards an unverified origin's response, but does not store it or send credentials", async () => {
  const [good, bad] = [
    await startOrigin({ "/a": "good" }, { tls: true }),
    await startOrigin({ "/a": "bad" }, { tls: true }),
  ];
  const everywhere = { host: "127.0.0.1" };
  const credentials = [{ host: everywhere, headers: { authorization: "Bearer operator" } }];
  const settings = { caFile: good.caFile, allowHosts: [everywhere], credentials };
  expect(await (await startRewriting({}, settings)).get(`${bad.url}/a`)).toMatchObject({ status: 502 });
  const proxy = await startRewriting({ insecure: true }, settings);
  for (const [{ url }, body] of [
    [good, "good"],
    [bad, "bad"],
  ] as const) {
    expect((await proxy.get(`${url}/a`)).text).toBe(body);
    await proxy.get(`${url}/app.git/info/refs?service=git-upload-pack`);
  }
  await proxy.close();
  const lent = ({ requests }: typeof good) => requests.map(({ headers }) => headers.authorization);
  expect([lent(good), lent(bad)]).toEqual([Array(2).fill("Bearer operator"), [undefined, undefined]]);
  expect([proxy.vault.text(`${good.url}/a`), proxy.vault.record(`${bad.url}/a`)]).toEqual(["good", undefined]);
  expect(readFileSync(join(proxy.vault.dir, "misses.yaml"), "utf8")).toContain(`${bad.url}/a`);
  expect(proxy.warnings).toContainEqual(expect.stringMatching(/\/a was not stored: the certificate is not trusted/));
});

async function leafNames(proxy: Awaited<ReturnType<typeof startRewriting>>, port: number) {
  const [, socket] = await once(request(proxy.url, { method: "CONNECT", path: `127.0.0.1:${port}` }).end(), "connect");
  const secure = connectTls({ socket, host: "127.0.0.1", ca: (await proxy.get("/ca.pem")).text });
  await once(secure, "secureConnect");
  const names = secure.getPeerCertificate().subjectaltname;
  secure.destroy();
  return names;
}

test("a leaf certificate copies names only from a verified origin, and fetches them once", async () => {
  const names = ["127.0.0.1", "*.cdn.test"];
  const origin = await startOrigin({}, { tls: await testCertificate(names) });
  const unverified = await startOrigin({}, { tls: await testCertificate(names) });
  const [silent, closing] = [await listen(() => {}), await listen((socket) => socket.destroy())];
  const own = "IP Address:127.0.0.1, DNS:localhost";
  const proxy = await startRewriting({ insecure: true }, { caFile: origin.caFile, timeoutMs: 600_000 });
  await expect.poll(() => leafNames(proxy, origin.port), { timeout: 20_000 }).toBe(`${own}, DNS:*.cdn.test`);
  expect(await leafNames(proxy, origin.port)).toContain("cdn.test");
  for (const { port } of [unverified, silent, closing]) expect(await leafNames(proxy, port)).toBe(own);
  for (const other of [startRewriting({ upstreamCert: false }, { caFile: origin.caFile }), startRewriting({}, false)]) {
    expect(await leafNames(await other, origin.port)).toBe(own);
  }
  expect(origin.connections).toBe(1);
});
