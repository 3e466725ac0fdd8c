import { type IncomingMessage, request as send } from "node:http";
import type { Socket } from "node:net";
import { pipeline } from "node:stream/promises";
import { VaultError } from "../../../core/error.ts";
import { endpointOf } from "../../../core/hosts.ts";
import { basicAuthorization } from "../../../net/credentials.ts";
import { faultOf } from "../online/fault-of.ts";
import { endToEnd, responseHeaders } from "../online/headers.ts";
import { sendFault } from "../online/send-verdict.ts";
import type { Upstream } from "../online/upstream.ts";
import type { ProxyOptions } from "../options.ts";
import type { ProxyRequest } from "../request.ts";
import { splice } from "./splice.ts";

const UPGRADE = { connection: "Upgrade", upgrade: "websocket" };

/** Passes the handshake on, and then the bytes. Nothing is stored, and the operator's credentials are not lent. */
export async function passWebSocket(
  request: ProxyRequest,
  headers: Headers,
  upstream: Upstream,
  warn: ProxyOptions["warn"],
): Promise<true> {
  const { url, incoming, response } = request;
  const client = incoming.socket;
  let origin: Socket | undefined;
  try {
    origin = await upstream.connect(endpointOf(url), { tls: url.protocol === "https:", client });
    const answer = await shakeHands(request, headers, origin, upstream.settings.timeoutMs);
    if (answer.statusCode === 101) {
      client.write(switchingHead(answer), "latin1");
      splice(client, origin);
      return true;
    }
    if (answer.statusCode === 407) throw new VaultError("failed", "the origin answered as a proxy would, with 407");
    await pipeline(answer, response.writeHead(answer.statusCode ?? 502, responseHeaders(answer.headers)));
  } catch (error) {
    const fault = faultOf(error);
    if (!client.destroyed) warn(`WebSocket ${url.origin}${url.pathname}: ${fault.detail}`);
    if (response.headersSent) client.destroy();
    else sendFault(request, fault);
  }
  origin?.destroy();
  return true;
}

function shakeHands({ url, userinfo }: ProxyRequest, given: Headers, origin: Socket, timeoutMs: number) {
  const headers: Record<string, string> = { host: url.host, ...Object.fromEntries(given), ...UPGRADE };
  if (userinfo !== undefined) headers.authorization ??= basicAuthorization(userinfo);
  origin.setTimeout(timeoutMs, () => origin.destroy(new VaultError("failed", "timed out waiting for an answer")));
  return new Promise<IncomingMessage>((resolve, reject) => {
    send({ createConnection: () => origin, path: url.href.slice(url.origin.length), headers })
      .on("upgrade", (answer, _, sentAlong) => {
        origin.on("error", () => {}).unshift(sentAlong);
        resolve(answer);
      })
      .on("response", (answer) => {
        if (answer.statusCode === 101) reject(new VaultError("failed", "the origin's 101 names no protocol"));
        else resolve(answer);
      })
      .on("error", reject)
      .end();
  });
}

function switchingHead({ headers }: IncomingMessage): string {
  const fields = [...Object.entries({ ...UPGRADE, upgrade: headers.upgrade }), ...endToEnd(headers)];
  const lines = fields.flatMap(([name, value]) => [value].flat().map((text) => `${name}: ${text}\r\n`));
  return `HTTP/1.1 101 Switching Protocols\r\n${lines.join("")}\r\n`;
}
