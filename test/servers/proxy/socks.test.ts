import { setImmediate } from "node:timers/promises";
import { connect } from "node:tls";
import { expect, test } from "vitest";
import { LOGIN, talk, tcpOrigin, tunnelProxy } from "../../support/tunnels.ts";

const HELLO = "\x05\x01\0";
const OK = "\x05\0\0\x01\0\0\0\0\0\0";
const counted = (text: string) => String.fromCharCode(Buffer.byteLength(text)) + Buffer.from(text).toString("latin1");
const byName = (name: string, port = 80) =>
  `\x05\x01\0\x03${counted(name)}${String.fromCharCode(port >> 8, port & 255)}`;
const login = (password: string) => `\x05\x02\0\x02\x01${counted("ann")}${counted(password)}`;
const get = (headers = "") => `GET /x HTTP/1.0\r\n${headers}\r\n`;

async function exchange(proxy: Awaited<ReturnType<typeof tunnelProxy>>, bytes: string) {
  const client = proxy.dial();
  client.socket.end(bytes, "latin1");
  return client.ended;
}

test("a client may send everything at once, or a byte at a time", async () => {
  const proxy = await tunnelProxy({ socks: true, ...LOGIN });
  const bytes = login("sé:same") + byName("a.test") + get();
  const slow = proxy.dial();
  for (const byte of bytes) {
    slow.send(byte);
    await setImmediate();
  }
  for (const answer of [await slow.ended, await exchange(proxy, bytes)]) {
    expect(answer.split("HTTP/1.1 200")[0]).toBe(`\x05\x02\x01\0${OK}`);
    expect(answer).toMatch(/<plain>$/);
  }
});

test("the name in Host replaces an IP address, but never a name or the port", async () => {
  const proxy = await tunnelProxy({ socks: true });
  const [ipv4, ipv6] = ["\x05\x01\0\x01\x7f\0\0\x01\0\x51", `\x05\x01\0\x04${"\0".repeat(15)}\x01\0\x50`];
  for (const [request, url] of [
    [ipv4 + get("Host: b.test:9\r\n"), "http://b.test:81/x"],
    [ipv6 + get("Host: a.test\r\n"), "http://a.test/x"],
    [ipv4 + get("Host: b.test/y\r\n"), "http://127.0.0.1:81/x"],
    [ipv6 + get(), "http://[::1]/x"],
    [byName("::1") + get(), "http://[::1]/x"],
    [byName("Bücher.test") + get("Host: b.test\r\n"), "http://xn--bcher-kva.test/x"],
  ]) {
    await exchange(proxy, HELLO + request);
    expect(proxy.urls.pop()).toBe(url);
  }
});

test("without Host, the name comes from SNI", async () => {
  const proxy = await tunnelProxy({ socks: true });
  const { socket, send, until } = proxy.dial();
  send(`${HELLO}\x05\x01\0\x01\x7f\0\0\x01\x01\xbb`);
  await until(OK);
  const secure = talk(connect({ socket, servername: "a.test", ca: proxy.authority.pem }));
  secure.send(get());
  expect(await secure.ended).toMatch(/<secure>$/);
});

test("an unsupported request gets a SOCKS error, and the operator is told why, once", async () => {
  const proxy = await tunnelProxy({ socks: true });
  const refusal = (code: string) => `\x05\0\x05${code}${OK.slice(2)}`;
  for (const [sent, answer] of [
    ["\x04\x01\0\x50\x7f\0\0\x01\0", "\0\x5b\0\0\0\0\0\0"],
    [`${HELLO}\x05\x02\0\x01\0\0\0\0\0\0`, refusal("\x07")],
    [`${HELLO}\x05\x03\0\x01\0\0\0\0\0\0`, refusal("\x07")],
    [`${HELLO}\x05\x01\0\x09\0\0`, refusal("\x08")],
    [HELLO + byName("a.test/b"), refusal("\x01")],
    [HELLO + byName(""), refusal("\x01")],
    [`${HELLO}\x05\x01`, "\x05\0"],
  ] as const)
    expect(await exchange(proxy, sent)).toBe(answer);
  expect(proxy.log.join("\n")).toMatch(/^.*SOCKS4.*\n.*BIND or UDP.*\n.*address type 9.*\n.*not a valid host.$/);
});

test("without the right password nothing is served, and the log shows no password", async () => {
  const proxy = await tunnelProxy({ socks: true, ...LOGIN });
  expect(await exchange(proxy, HELLO + byName("a.test") + get())).toBe("\x05\xff");
  expect(await exchange(proxy, login("guess") + byName("a.test") + get())).toBe("\x05\x02\x01\x01");
  expect(await exchange(proxy, `\x05\x01\x02${byName("a.test")}${get()}`)).toBe("\x05\x02\x01\x01");
  expect(proxy.urls).toEqual([]);
  expect(proxy.log.join()).not.toContain("guess");
});

test("SOCKS is not accepted unless it is turned on", async () => {
  expect(await exchange(await tunnelProxy({}), HELLO)).toMatch(/^HTTP\/1.1 400/);
});

test("--ignore relays a SOCKS tunnel with its early bytes, but not to a denied host", async () => {
  const port = Number((await tcpOrigin((socket) => socket.pipe(socket))).target.split(":")[1]);
  const proxy = await tunnelProxy({ socks: true, ignore: [/./] }, { denyHosts: [{ host: "localhost" }] });
  expect(await exchange(proxy, `${HELLO}${byName("127.0.0.1", port)}ping`)).toBe(`\x05\0${OK}ping`);
  expect(await exchange(proxy, HELLO + byName("localhost", port))).toBe(`\x05\0\x05\x02${OK.slice(2)}`);
});
