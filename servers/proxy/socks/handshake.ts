import type { Socket } from "node:net";
import { LRUCache } from "lru-cache";
import type { Authenticator } from "../auth/authenticator.ts";
import { peekByte, readMessage } from "../tunnel/read-message.ts";
import { hangUp, type TunnelRequest } from "../tunnel/tunnel.ts";
import { ADDRESS, LOGIN_VERSION, parseGreeting, parseLogin, parseRequest, REPLY, VERSION } from "./parse.ts";

/** Resolves to undefined if the client disconnected or was refused. */
export type SocksHandshake = (
  socket: Socket,
  authenticator: Authenticator | undefined,
) => Promise<TunnelRequest | undefined>;

const METHOD = { none: 0, login: 2, unacceptable: 0xff };
const SOCKS4_REJECTED = Uint8Array.of(0, 91, 0, 0, 0, 0, 0, 0);
const QUIET_MS = 10 * 60_000;

export function socksHandshake(warn: (message: string) => void): SocksHandshake {
  const warned = new LRUCache<string, true>({ max: 1000, ttl: QUIET_MS });

  /** A SOCKS reply cannot include a reason, so the reason is logged for the operator. */
  function refuse(socket: Socket, reply: Uint8Array, reason: string): undefined {
    const message = `A SOCKS client at ${socket.remoteAddress} was refused: ${reason}.`;
    if (!warned.has(message)) warn(message);
    warned.set(message, true);
    return hangUp(socket, reply);
  }

  async function logIn(socket: Socket, authenticator: Authenticator | undefined): Promise<true | undefined> {
    const offered = await readMessage(socket, parseGreeting);
    if (!offered) return hangUp(socket);
    const method = (authenticator ? [METHOD.login] : [METHOD.none, METHOD.login]).find((known) =>
      offered.includes(known),
    );
    if (method === undefined)
      return refuse(
        socket,
        Uint8Array.of(VERSION, METHOD.unacceptable),
        "it did not offer to log in with a user and password",
      );
    socket.write(Uint8Array.of(VERSION, method));
    if (method === METHOD.none) return true;
    const login = await readMessage(socket, parseLogin);
    if (!login) return hangUp(socket);
    if (login === "invalid" || (authenticator && !(await authenticator.accepts(login.user, login.password))))
      return refuse(socket, Uint8Array.of(LOGIN_VERSION, REPLY.failure), "its user or password is wrong");
    socket.write(Uint8Array.of(LOGIN_VERSION, REPLY.succeeded));
    return true;
  }

  return async (socket, authenticator) => {
    if ((await peekByte(socket)) !== VERSION)
      return refuse(socket, SOCKS4_REJECTED, "it uses SOCKS4. Set it to SOCKS5, as in socks5h://");
    if (!(await logIn(socket, authenticator))) return undefined;
    const request = await readMessage(socket, parseRequest);
    if (!request) return hangUp(socket);
    if ("reason" in request) return refuse(socket, replyOf(request.reply), request.reason);
    return {
      ...request,
      authenticated: authenticator !== undefined,
      accept: () => socket.write(replyOf(REPLY.succeeded)),
      refuse: ({ kind }) => hangUp(socket, replyOf(kind === "refused" ? REPLY.notAllowed : REPLY.unreachable)),
    };
  };
}

/** The bound address is 0.0.0.0:0, since most tunnels end in the proxy. */
function replyOf(code: number): Uint8Array {
  return Uint8Array.of(VERSION, code, 0, ADDRESS.ipv4, 0, 0, 0, 0, 0, 0);
}
