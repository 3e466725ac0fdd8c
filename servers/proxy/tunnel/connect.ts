import { type IncomingMessage, STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { Authenticator } from "../auth/authenticator.ts";
import { CHALLENGE, readBasic } from "../auth/basic.ts";
import { hangUp, isTarget, type TunnelRequest } from "./tunnel.ts";

/** Undefined if the client has been refused. */
export async function readConnect(
  { url: target = "", headers }: IncomingMessage,
  socket: Socket,
  authenticator: Authenticator | undefined,
): Promise<TunnelRequest | undefined> {
  if (authenticator) {
    const login = readBasic(headers["proxy-authorization"]);
    if (!login || !(await authenticator.accepts(login.user, login.password)))
      return refuseConnect(socket, 407, "the proxy needs a user and password", `Proxy-Authenticate: ${CHALLENGE}`);
  }
  if (!isTarget(target)) return refuseConnect(socket, 400, "CONNECT needs a host and a port");
  return {
    target,
    authenticated: authenticator !== undefined,
    accept: () => socket.write("HTTP/1.1 200 Connection established\r\n\r\n"),
    refuse: ({ kind, detail }) => refuseConnect(socket, kind === "refused" ? 403 : 502, `${target}: ${detail}`),
  };
}

/** Sends `Connection: close`, so that a client with a password retries on a new connection. */
export function refuseConnect(socket: Socket, status: number, reason: string, ...headers: string[]): undefined {
  const body = `url-vault: ${reason}\n`;
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    ...headers,
    "Connection: close",
    "Content-Type: text/plain; charset=utf-8",
    `Content-Length: ${Buffer.byteLength(body)}`,
  ];
  return hangUp(socket, `${head.join("\r\n")}\r\n\r\n${body}`);
}
