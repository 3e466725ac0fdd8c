import type { Socket } from "node:net";
import { explain, VaultError } from "../../core/error.ts";
import { formatDuration } from "../../core/units.ts";
import { craftBuiltin, errorResponse, NOT_FOUND } from "./builtin/response.ts";
import { builtinResponse } from "./builtin/routes.ts";
import { chooseSpec } from "./choose-spec.ts";
import { type Head, headerOf } from "./head.ts";
import type { LogEntry, PathodRequest } from "./log.ts";
import { MessageReader } from "./message-reader.ts";
import { sendCrafted } from "./send-crafted.ts";
import { prepare, type Service } from "./service.ts";

type Exchange = Pick<LogEntry, "client" | "tls"> & { request: PathodRequest };

/** Serves a connection's requests one after another, as long as each response has a well-defined end. */
export async function serveConnection(socket: Socket, service: Service): Promise<void> {
  const { log, timeoutMs } = service;
  const reader = new MessageReader(socket);
  const from = { client: clientOf(socket), tls: service.isTls };
  socket.on("error", () => {});
  socket.on("timeout", () => {
    const { bytesRead } = socket;
    // In a busy process, timers run before pending input is read. So check again after the next read.
    setImmediate(() => {
      if (socket.bytesRead > bytesRead) return;
      socket.destroy(new Error(`the client sent nothing for ${formatDuration(timeoutMs)}`));
    });
  });
  for (let continues = true; continues; ) {
    let request: PathodRequest | undefined;
    try {
      socket.setTimeout(timeoutMs);
      const head = await reader.head();
      if (!head) break;
      request = requestOf(head);
      if (/^100-continue$/i.test(headerOf(head, "expect") ?? "")) socket.write("HTTP/1.1 100 Continue\r\n\r\n");
      for await (const chunk of reader.body(head, false)) request.body_bytes += chunk.length;
      // No timeout from here on: the spec may pause, and a client under test may read slowly.
      socket.setTimeout(0);
      continues = (await respond(socket, { ...from, request }, service)) && keepsAlive(request);
    } catch (error) {
      log.add({ ...from, request, error: explain(socket.errored ?? error) });
      await sendCrafted(socket, craftBuiltin(errorResponse(error), request));
      break;
    }
  }
  // Closing with unread input would reset the connection, and the client might lose the response.
  socket.setTimeout(timeoutMs).end().resume();
}

export function clientOf({ remoteAddress, remotePort }: Socket): string {
  return remoteAddress === undefined ? "unknown" : `${remoteAddress}:${remotePort}`;
}

/** Returns whether another response may follow. */
async function respond(socket: Socket, exchange: Exchange, service: Service): Promise<boolean> {
  const { request } = exchange;
  const spec = chooseSpec(request, service.anchors);
  if (spec === undefined) {
    const builtin = await builtinResponse(request, service);
    if (!builtin) service.log.add({ ...exchange, error: "no anchor matches the path" });
    return (await sendCrafted(socket, craftBuiltin(builtin ?? NOT_FOUND, request))).end === "whole";
  }
  const { code, message } = prepare(spec, service, request.method === "HEAD");
  const entry = service.log.add({ ...exchange, response: { spec, code, size: message.size } });
  const { bytes, end, error } = await sendCrafted(socket, message);
  Object.assign(entry.response ?? {}, { sent: bytes, end });
  if (error) entry.error = explain(error);
  return end === "whole" && message.isFramed;
}

function requestOf(head: Head): PathodRequest {
  const [, method, path = "", version = ""] = /^(\S+) (.+) (HTTP\/\d\.\d)$/s.exec(head.line) ?? [];
  if (!method) throw new VaultError("input", "the request does not start with a method, a path and a version");
  return { method, path, version, headers: head.headers, body_bytes: 0 };
}

function keepsAlive(request: PathodRequest): boolean {
  return request.version === "HTTP/1.1" && !/\bclose\b/i.test(headerOf(request, "connection") ?? "");
}
