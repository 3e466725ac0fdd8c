// Asks a proxy, on a socket that is open to it, for a tunnel.
import { request } from "node:http";
import { isIP, isIPv6, type Socket } from "node:net";
import ipaddr from "ipaddr.js";
import { VaultError } from "../core/error.ts";
import type { Endpoint } from "../core/hosts.ts";
import { percentDecode } from "../core/url.ts";
import { basicAuthorization } from "./credentials.ts";
import { PROXY_LOGIN } from "./failure.ts";

/** RFC 1928. */
const SOCKS = { version: 5, noLogin: 0, login: 2, connect: 1, ipv4: 1, name: 3, ipv6: 4 };

export function askForTunnel(socket: Socket, proxy: URL, endpoint: Endpoint): Promise<void> {
  return proxy.protocol === "socks5:" ? askSocks(socket, proxy, endpoint) : askHttp(socket, proxy, endpoint);
}

export function loginOf(proxy: URL): { username: string; password: string } {
  return { username: percentDecode(proxy.username).toString(), password: percentDecode(proxy.password).toString() };
}

export function authorityOf({ host, port }: Endpoint): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

function askHttp(socket: Socket, proxy: URL, endpoint: Endpoint): Promise<void> {
  const { username, password } = loginOf(proxy);
  const path = authorityOf(endpoint);
  const login = username ? { "proxy-authorization": basicAuthorization(`${username}:${password}`) } : {};
  const headers = { host: path, connection: "keep-alive", ...login };
  return new Promise((resolve, reject) => {
    request({ method: "CONNECT", path, headers, createConnection: () => socket })
      .on("error", reject)
      .once("connect", ({ statusCode = 0 }, _, sentAlong) => {
        if (sentAlong.length > 0) socket.unshift(sentAlong);
        if (statusCode >= 200 && statusCode < 300) resolve();
        else reject(failed(statusCode === 407 ? PROXY_LOGIN : `the proxy answered HTTP ${statusCode}`));
      })
      .end();
  });
}

/** Written by hand, since the libraries put the socket in flowing mode, which loses a server's first bytes. */
async function askSocks(socket: Socket, proxy: URL, { host, port }: Endpoint): Promise<void> {
  const { username, password } = loginOf(proxy);
  const ask = (bytes: number[], responseSize: number): Promise<Buffer> => {
    socket.write(Buffer.from(bytes));
    return read(socket, responseSize);
  };
  const methods = username ? [SOCKS.noLogin, SOCKS.login] : [SOCKS.noLogin];
  const [version, method] = await ask([SOCKS.version, methods.length, ...methods], 2);
  if (version !== SOCKS.version) throw failed("the proxy does not speak SOCKS5");
  const isAdmitted =
    method === SOCKS.login
      ? (await ask([1, ...lengthPrefixed(username), ...lengthPrefixed(password)], 2))[1] === 0
      : method === SOCKS.noLogin;
  if (!isAdmitted) throw failed("the SOCKS proxy asks for another user or password");
  const address = isIP(host)
    ? [isIPv6(host) ? SOCKS.ipv6 : SOCKS.ipv4, ...ipaddr.parse(host).toByteArray()]
    : [SOCKS.name, ...lengthPrefixed(host)];
  const [, reply, , type, first = 0] = await ask([SOCKS.version, SOCKS.connect, 0, ...address, port >> 8, port], 5);
  if (reply !== 0) throw failed(`the SOCKS proxy answered with error ${reply}`);
  // The rest of the address that it has bound, and the port.
  await read(socket, (type === SOCKS.name ? first : type === SOCKS.ipv6 ? 15 : 3) + 2);
}

function lengthPrefixed(text: string): number[] {
  const bytes = Buffer.from(text);
  if (bytes.length > 255) throw failed("SOCKS does not allow a name or password over 255 bytes");
  return [bytes.length, ...bytes];
}

function read(socket: Socket, size: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const settle = (bytes?: Buffer): void => {
      socket.off("readable", take).off("end", leave).off("close", leave);
      if (bytes?.length === size) resolve(bytes);
      else reject(failed("the proxy closed the connection"));
    };
    const leave = (): void => settle();
    const take = (): void => {
      const bytes: Buffer | null = socket.read(size);
      if (bytes) settle(bytes);
    };
    socket.on("readable", take).once("end", leave).once("close", leave);
  });
}

function failed(message: string): VaultError {
  return new VaultError("failed", message);
}
