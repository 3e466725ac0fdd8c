// What a SOCKS5 client sends: RFC 1928, and RFC 1929 for the login. No message is longer than 513 bytes.
import type { Parser } from "../tunnel/read-message.ts";
import { isTarget } from "../tunnel/tunnel.ts";

export const VERSION = 5;
export const LOGIN_VERSION = 1;
export const REPLY = { succeeded: 0, failure: 1, notAllowed: 2, unreachable: 4, badCommand: 7, badAddressType: 8 };
export const ADDRESS = { ipv4: 1, name: 3, ipv6: 4 };
const CONNECT = 1;

export type SocksRequest = { target: string; isResolved: boolean } | { reply: number; reason: string };

/** The methods of authentication that the client offers. */
export const parseGreeting: Parser<number[]> = (bytes) => {
  const methods = counted(bytes, 1);
  return methods && { message: [...methods], length: 2 + methods.length };
};

export const parseLogin: Parser<{ user: string; password: string } | "invalid"> = (bytes) => {
  if (bytes.length > 0 && bytes[0] !== LOGIN_VERSION) return { message: "invalid", length: 1 };
  const user = counted(bytes, 1);
  const password = user && counted(bytes, 2 + user.length);
  if (!user || !password) return undefined;
  return {
    message: { user: user.toString(), password: password.toString() },
    length: 3 + user.length + password.length,
  };
};

export const parseRequest: Parser<SocksRequest> = (bytes) => {
  if (bytes.length < 5) return undefined;
  const [version, command, , type] = bytes;
  const refuse = (reply: number, reason: string) => ({ message: { reply, reason }, length: bytes.length });
  if (version !== VERSION) return refuse(REPLY.failure, "its request is not SOCKS5");
  if (command !== CONNECT) return refuse(REPLY.badCommand, "only CONNECT is supported, not BIND or UDP");
  const size = { [ADDRESS.ipv4]: 4, [ADDRESS.name]: 1 + bytes.readUInt8(4), [ADDRESS.ipv6]: 16 }[type ?? 0];
  if (size === undefined) return refuse(REPLY.badAddressType, `its address type ${type} is unknown`);
  const length = 4 + size + 2;
  if (bytes.length < length) return undefined;
  const target = `${hostOf(type, bytes.subarray(4, 4 + size))}:${bytes.readUInt16BE(4 + size)}`;
  if (!isTarget(target)) return refuse(REPLY.failure, "its target is not a valid host");
  return { message: { target, isResolved: type !== ADDRESS.name }, length };
};

function hostOf(type: number | undefined, address: Buffer): string {
  if (type === ADDRESS.ipv4) return address.join(".");
  if (type === ADDRESS.ipv6) return `[${address.toString("hex").replace(/.{4}(?!$)/g, "$&:")}]`;
  const name = address.toString("utf8", 1);
  return name.includes(":") && !name.startsWith("[") ? `[${name}]` : name;
}

/** Reads the field whose length byte is at `offset`. Returns undefined until all of it has arrived. */
function counted(bytes: Buffer, offset: number): Buffer | undefined {
  const end = offset + 1 + (bytes[offset] ?? 0);
  return end <= bytes.length ? bytes.subarray(offset + 1, end) : undefined;
}
