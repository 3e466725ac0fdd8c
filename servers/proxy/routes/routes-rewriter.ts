import { readFile } from "node:fs/promises";
import { atFile, VaultError } from "../../../core/error.ts";
import { decodeText, TextError } from "../../../core/text.ts";
import { parseUrl } from "../../../core/url.ts";
import { sendText } from "../../send-text.ts";
import { CACHE_HEADER, type Handler, type ProxyContext } from "../handler.ts";
import { hitHandler } from "../handlers/hit.ts";
import { DEFAULT_STREAM_BYTES } from "../modes.ts";
import type { ProxyRequest } from "../request.ts";
import { handlerCaller } from "../rewrite/call-handlers.ts";
import type { Rewriter } from "../rewrite/rewriter.ts";
import { runHandlers } from "../run-handlers.ts";
import { describeError } from "./describe-error.ts";
import { Exchange, type Report } from "./exchange.ts";
import { listStored } from "./list-stored.ts";
import { LoadedRoutes } from "./loaded-routes.ts";
import { type Routing, routeRequest, routeWebSocket } from "./route-request.ts";
import { routesApplyTo } from "./routes-apply-to.ts";
import type { ProxyCalls } from "./rpc.ts";
import { watchRoutes } from "./watch-routes.ts";

/** `--routes FILE`. Throws an `input` error if the file does not load. */
export async function routesRewriter(context: ProxyContext, file: string): Promise<Rewriter> {
  const { warn, modes } = context.options;
  const streamBytes = modes?.streamBytes ?? DEFAULT_STREAM_BYTES;
  const exchanges = new Map<number, Exchange>();
  const calls = proxyCalls(context, file, exchanges);
  const load = async () => LoadedRoutes.load({ file, source: await readSource(file), streamBytes }, calls);
  const current = await watchRoutes(file, load, context);
  let lastId = 0;

  function begin(client: ProxyRequest): Routing {
    const routes = current();
    const report: Report = (handler, error) => {
      if (!exchange.isEnded)
        warn(`${describeError(file, error)} (${handler}, for ${client.url.origin}${client.url.pathname})`);
    };
    const exchange = new Exchange(++lastId, client, routes, streamBytes, report);
    exchanges.set(exchange.id, exchange);
    onRequestEnd(client, () => end(exchange));
    return { table: routes.table, exchange, report };
  }

  function end(exchange: Exchange): void {
    if (exchanges.delete(exchange.id)) exchange.end();
  }

  return {
    appliesTo: (request) => routesApplyTo(current().table, request),
    rewrite: (request, next, client) => routeRequest(request, next, begin(client)),
    async routeWebSocket(request, client) {
      const routing = begin(client);
      const routed = await routeWebSocket(request, routing);
      // A WebSocket may last for days, and must not keep the thread of an outdated routes file alive.
      if (!("status" in routed)) end(routing.exchange);
      return routed;
    },
  };
}

function proxyCalls(context: ProxyContext, file: string, exchanges: Map<number, Exchange>): ProxyCalls {
  const { warn } = context.options;
  // Use the hit handler so that a route gets what a client would: bodies checked against their hash, and indexes
  // filtered.
  const handlers: Handler[] = [
    hitHandler({ ...context, counts: { hits: 0, misses: 0 } }),
    ({ response }) => sendText(response, 404, "", { [CACHE_HEADER]: "miss" }),
  ];
  const callHandlers = handlerCaller((request) => runHandlers(request, handlers, warn));
  const exchangeOf = (id: number): Exchange => {
    const exchange = exchanges.get(id);
    if (!exchange) throw new Error("the request has ended");
    return exchange;
  };
  return {
    read: async (id, bodyId) => exchangeOf(id).bodyById(bodyId).read(),
    async get(id, href) {
      const [exchange, { url }] = [exchangeOf(id), parseUrl("url", href)];
      const stored = await callHandlers({ method: "GET", url, headers: new Headers() }, exchange.client);
      const cacheStatus = stored.headers.get(CACHE_HEADER);
      if (cacheStatus === "hit") return { status: stored.status, ...exchange.expose(stored, url) };
      stored.body?.destroy();
      if (!cacheStatus) throw new Error(`the tree could not be read for ${url.origin}${url.pathname}`);
      return undefined;
    },
    list: (prefix) => listStored(context.tree, prefix),
    report: async (error) => warn(`${describeError(file, error)} (uncaught error)`),
  };
}

/**
 * Listens on both the socket and the response, because a queued pipelined response is not closed with its connection.
 * `action` may run twice: the socket's event triggers the response's event, and then still calls the listener that was
 * just removed.
 */
function onRequestEnd({ response, incoming: { socket } }: ProxyRequest, action: () => void): void {
  if (socket.destroyed || response.destroyed) {
    action();
    return;
  }
  const over = (): void => {
    socket.off("close", over);
    response.off("close", over);
    action();
  };
  socket.setMaxListeners(0).once("close", over);
  response.once("close", over);
}

async function readSource(file: string): Promise<string> {
  try {
    return decodeText(await readFile(file));
  } catch (error) {
    if (!(error instanceof TextError)) throw atFile(error, file);
    const { line, column } = error.position;
    throw new VaultError("input", `${file}:${line}:${column}: ${error.message}`, { hint: error.hint });
  }
}
