import { once } from "node:events";
import type { Socket } from "node:net";
import { afterEach, expect, test, vi } from "vitest";
import { testCertificate } from "../../../support/tls.ts";
import { LOGIN, talk, tcpOrigin, tunnelProxy } from "../../../support/tunnels.ts";

afterEach(() => void vi.useRealTimers());

const echo = (socket: Socket) => socket.pipe(socket);
/** Sends first, and responds only after the client has ended. */
const counter = async (socket: Socket) => {
  socket.write("220 hello\r\n");
  socket.end(`got ${(await talk(socket).ended).length}`);
};

test("CONNECT needs the password, and what runs inside it does not", async () => {
  const proxy = await tunnelProxy(LOGIN);
  const ask = (login: string) => {
    const client = proxy.dial();
    const connect = "CONNECT a.test:80 HTTP/1.1\r\n";
    client.send(`${connect}Proxy-Authorization: Basic ${Buffer.from(login).toString("base64")}\r\n\r\n`);
    client.send(`${connect}\r\nGET /x HTTP/1.0\r\n\r\n`);
    return client.ended;
  };
  expect(await ask("ann:guess")).toMatch(/^HTTP\/1.1 407 .*\r\nProxy-Authenticate: Basic /);
  expect(proxy.urls).toEqual([]);
  expect(await ask("ann:sé:same")).toMatch(/<plain>$/);
});

test.each(["ignore", "tcp"])("under --%s the server may send first, and a half-close is forwarded", async (mode) => {
  const { target } = await tcpOrigin(counter);
  const proxy = await tunnelProxy({ [mode]: [/^127\.0\.0\.1:\d+$/] }, {});
  const client = await proxy.tunnel(target);
  await client.until("220 hello");
  client.socket.end(Buffer.alloc(1_000_000));
  expect(await client.ended).toMatch(/hello\r\ngot 1000000$/);
  expect(proxy.log[0]).toBe(mode === "tcp" ? `tcp 1 ${target} <- 220 hello\\r\\n` : undefined);
});

test("a client may go on sending after its origin has ended", async () => {
  const { target, sockets } = await tcpOrigin((socket) => socket.end("bye"));
  const client = await (await tunnelProxy({ tcp: [/./] }, {})).tunnel(target);
  await client.ended;
  client.socket.end("late");
  expect(await talk(sockets[0]!).ended).toBe("late");
});

test("an origin's reset reaches the client as a reset", async () => {
  const { target } = await tcpOrigin((socket) => socket.once("data", () => socket.resetAndDestroy()));
  const client = await (await tunnelProxy({ ignore: [/./] }, {})).tunnel(target);
  client.send("a");
  expect((await once(client.socket, "error"))[0].code).toBe("ECONNRESET");
});

test("an ignored tunnel shows the origin's own certificate, and other tunnels are served as usual", async () => {
  const certificate = await testCertificate();
  const { target } = await tcpOrigin(echo, certificate);
  const proxy = await tunnelProxy({ ignore: [/^127/], tcp: [/^127/] }, {});
  const client = await proxy.secureTunnel(target, { ca: certificate.ca });
  client.socket.end("pinned");
  expect(await client.ended).toBe("pinned");
  expect(proxy.log).toEqual([]);
  const other = await proxy.tunnel("a.test:80");
  other.send("GET /x HTTP/1.0\r\n\r\n");
  expect(await other.ended).toMatch(/<plain>$/);
});

test("--tcp reads inside TLS of any protocol, but only from an origin with a valid certificate", async () => {
  const [trusted, unknown] = await Promise.all([testCertificate(), testCertificate()]);
  const [good, bad] = [await tcpOrigin(counter, trusted), await tcpOrigin(counter, unknown)];
  const proxy = await tunnelProxy({ tcp: [/./] }, { caFile: trusted.caFile });
  const client = await proxy.secureTunnel(good.target, { ALPNProtocols: ["imap"] });
  await client.until("220 hello");
  client.socket.end("Cookie: abc\r\n\x1b[2J");
  expect(await client.ended).toMatch(/got 17$/);
  expect(proxy.log).toContain(`tcp 1 ${good.target} -> Cookie: ***\\r\\n\\x1b[2J`);
  expect(await (await proxy.secureTunnel(bad.target)).ended).toBe("");
  expect(proxy.log.at(-1)).toContain("the certificate is not trusted");
});

test("a tunnel that may not or cannot be opened gets the reason, and no 200", async () => {
  const { target, server, sockets } = await tcpOrigin(echo);
  const proxy = await tunnelProxy({ ignore: [/./] }, { denyHosts: [{ host: "localhost" }] });
  const ask = (to: string) => {
    const client = proxy.dial();
    client.send(`CONNECT ${to} HTTP/1.1\r\n\r\n`);
    return client.ended;
  };
  expect(await ask(target.replace("127.0.0.1", "LOCALHOST."))).toMatch(/^HTTP\/1.1 403 .*deny_hosts/s);
  expect(sockets).toEqual([]);
  await once(server.close(), "close");
  expect(await ask(target)).toMatch(/^HTTP\/1.1 502 .*connection refused/s);
});

test("an idle tunnel outlasts every time limit, and ends on both sides when the proxy stops", async () => {
  const { target, sockets } = await tcpOrigin(echo);
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval", "setTimeout", "clearTimeout"] });
  const proxy = await tunnelProxy({ tcp: [/./] }, {});
  const client = await proxy.tunnel(target);
  vi.advanceTimersByTime(3_600_000);
  client.send("still there");
  await client.until("still there");
  const originClosed = new Promise((resolve) => sockets[0]!.once("close", resolve));
  await proxy.close();
  await originClosed;
  expect(await client.ended).toMatch(/still there$/);
});
