import { once } from "node:events";
import type { Socket } from "node:net";
import { afterEach, expect, test, vi } from "vitest";
import { startOrigin } from "../../../support/origin.ts";
import { testCertificate } from "../../../support/tls.ts";
import { LOGIN, type talk, tcpOrigin, tunnelProxy } from "../../../support/tunnels.ts";

afterEach(() => void vi.useRealTimers());

const opening = (target: string, headers = "") =>
  `GET ${target} HTTP/1.1\r\nHost: a.test\r\nConnection: keep-alive, Upgrade\r\nUpgrade: WebSocket\r\n${headers}\r\n`;

/** Switches protocols, sends the request back in the same packet, and then echoes. */
async function mirror(socket: Socket) {
  const [head] = await once(socket, "data");
  socket.write(
    `HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Accept: k\r\n\r\n${head}`,
  );
  socket.pipe(socket);
}

async function converse(client: ReturnType<typeof talk>, request: string) {
  client.send(`${request}early`);
  await client.until("early");
  client.socket.end("late");
  const text = await client.ended;
  expect(text).toMatch(/HTTP\/1.1 101 .*sec-websocket-accept: k\r\n\r\nGET \/.*upgrade: websocket.*\r\nearlylate$/s);
  return text;
}

test("a WebSocket is forwarded as a plain request, in a tunnel, and in TLS", async () => {
  const certificate = await testCertificate();
  const [plain, secure] = [await tcpOrigin(mirror), await tcpOrigin(mirror, certificate)];
  const proxy = await tunnelProxy({}, { caFile: certificate.caFile });
  expect(await converse(proxy.dial(), opening(`ws://${plain.target}/a?b`))).toContain(
    `GET /a?b HTTP/1.1\r\nhost: ${plain.target}\r\n`,
  );
  await converse(await proxy.tunnel(plain.target), opening("/a"));
  await converse(await proxy.secureTunnel(secure.target), opening("/a"));
});

test("a WebSocket works in reverse mode, where the proxy's password is required but not forwarded", async () => {
  const { target, sockets } = await tcpOrigin(mirror);
  const proxy = await tunnelProxy({ ...LOGIN, reverse: new URL(`http://${target}/`) }, {});
  const stranger = proxy.dial();
  stranger.send(opening("/a"));
  expect(await stranger.ended).toMatch(/^HTTP\/1.1 401/);
  expect(sockets).toEqual([]);
  const login = `Authorization: Basic ${Buffer.from("ann:sé:same").toString("base64")}\r\n`;
  expect(await converse(proxy.dial(), opening("/a", login))).not.toMatch(/authorization/i);
});

test("an idle WebSocket is not closed as stalled", async () => {
  const { target } = await tcpOrigin(mirror);
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  const client = (await tunnelProxy({}, {})).dial();
  client.send(opening(`http://${target}/`));
  await client.until("101");
  vi.advanceTimersByTime(3_600_000);
  client.socket.end("late");
  expect(await client.ended).toMatch(/late$/);
});

test("an origin's refusal is forwarded in full, and a denied or unverified origin is sent nothing", async () => {
  const origin = await startOrigin({ "/": { status: 403, body: `${"a".repeat(500_000)}!` } });
  const doubtful = await startOrigin({}, { tls: true });
  const proxy = await tunnelProxy({}, { denyHosts: [{ host: "localhost" }] });
  const ask = (url: string) => {
    const client = proxy.dial();
    client.send(opening(url));
    return client.ended;
  };
  expect(await ask(`${origin.url}/`)).toMatch(/^HTTP\/1.1 403 .*a!$/s);
  expect(await ask(`ws://localhost:${origin.port}/`)).toMatch(/^HTTP\/1.1 403 .*deny_hosts/s);
  expect(await ask(`wss://${doubtful.host}/`)).toMatch(/^HTTP\/1.1 502 .*not trusted/s);
  expect([origin.requests.length, doubtful.requests.length]).toEqual([1, 0]);
});

test("offline a WebSocket is refused, whether or not the tree has the URL, and is not logged as a miss", async () => {
  const proxy = await tunnelProxy({});
  for (const url of ["http://a.test/x", "ws://a.test/y"]) {
    const client = proxy.dial();
    client.send(opening(url));
    expect(await client.ended).toMatch(/^HTTP\/1.1 501 .*is offline/s);
  }
  expect(proxy.counts).toEqual({ hits: 0, misses: 0 });
});

test("another upgrade is ignored: its body arrives, and the connection stays usable", async () => {
  const origin = await startOrigin(async (request) => `<${Buffer.concat(await request.toArray())}>`);
  const client = (await tunnelProxy({}, {})).dial();
  client.send(`POST ${origin.url}/ HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: h2c\r\n`);
  client.send("Content-Length: 4\r\n\r\nbody");
  await client.until("<body>");
  client.send("GET http://a.test/x HTTP/1.0\r\n\r\n");
  expect(await client.ended).toMatch(/<plain>$/);
});
