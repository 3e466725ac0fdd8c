import { type IncomingMessage, request as send } from "node:http";
import type { Socket } from "node:net";
import { pipeline } from "node:stream/promises";
import { VaultError } from "../../../core/error.ts";
import { endpointOf } from "../../../core/hosts.ts";
import { basicAuthorization } from "../../../net/credentials.ts";
import { endToEnd, responseHeaders } from "../online/headers.ts";
import { sendFailure } from "../online/send-outcome.ts";
import { toUpstreamFailure } from "../online/to-upstream-failure.ts";
import type { Upstream } from "../online/upstream.ts";
import type { ProxyOptions } from "../options.ts";
import type { ProxyRequest } from "../request.ts";
import { splice } from "./splice.ts";

const UPGRADE = { connection: "Upgrade", upgrade: "websocket" };

/** Forwards the handshake and then the data. Nothing is stored, and the operator's credentials are not sent. */
export async function forwardWebSocket(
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
    const originResponse = await handshake(request, headers, origin, upstream.settings.timeoutMs);
    if (originResponse.statusCode === 101) {
      client.write(switchingHead(originResponse), "latin1");
      splice(client, origin);
      return true;
    }
    if (originResponse.statusCode === 407)
      throw new VaultError("failed", "the origin sent status 407, which only a proxy may send");
    await pipeline(
      originResponse,
      response.writeHead(originResponse.statusCode ?? 502, responseHeaders(originResponse.headers)),
    );
  } catch (error) {
    const failure = toUpstreamFailure(error);
    if (!client.destroyed) warn(`WebSocket ${url.origin}${url.pathname}: ${failure.detail}`);
    if (response.headersSent) client.destroy();
    else sendFailure(request, failure);
  }
  origin?.destroy();
  return true;
}

function handshake({ url, userinfo }: ProxyRequest, given: Headers, origin: Socket, timeoutMs: number) {
  const headers: Record<string, string> = { host: url.host, ...Object.fromEntries(given), ...UPGRADE };
  if (userinfo !== undefined) headers.authorization ??= basicAuthorization(userinfo);
  origin.setTimeout(timeoutMs, () => origin.destroy(new VaultError("failed", "timed out waiting for a response")));
  return new Promise<IncomingMessage>((resolve, reject) => {
    send({ createConnection: () => origin, path: url.href.slice(url.origin.length), headers })
      .on("upgrade", (originResponse, _, earlyData) => {
        origin.on("error", () => {}).unshift(earlyData);
        resolve(originResponse);
      })
      .on("response", (originResponse) => {
        if (originResponse.statusCode === 101)
          reject(new VaultError("failed", "the origin's 101 response names no protocol"));
        else resolve(originResponse);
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
