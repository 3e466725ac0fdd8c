import { readFile } from "node:fs/promises";
import { atFile, VaultError } from "../../../core/error.ts";
import { decodeText, TextError } from "../../../core/text.ts";
import { parseUrl } from "../../../core/url.ts";
import { sendText } from "../../send-text.ts";
import { answer } from "../answer.ts";
import { CACHE_HEADER, type Handler, type ProxyContext } from "../handler.ts";
import { hitHandler } from "../handlers/hit.ts";
import { DEFAULT_STREAM_BYTES } from "../modes.ts";
import type { ProxyRequest } from "../request.ts";
import { handlerAsker } from "../rewrite/ask-handlers.ts";
import type { Rewriter } from "../rewrite/rewriter.ts";
import { concerns } from "./concerns.ts";
import { describeFault } from "./describe-fault.ts";
import { Exchange, type Report } from "./exchange.ts";
import type { ProxyCalls } from "./link.ts";
import { listStored } from "./list-stored.ts";
import { LoadedRoutes } from "./loaded-routes.ts";
import { type Routing, routeRequest, routeWebSocket } from "./route-request.ts";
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
    const report: Report = (handler, fault) => {
      if (!exchange.isEnded)
        warn(`${describeFault(file, fault)} (${handler}, for ${client.url.origin}${client.url.pathname})`);
    };
    const exchange = new Exchange(++lastId, client, routes, streamBytes, report);
    exchanges.set(exchange.id, exchange);
    whenOver(client, () => end(exchange));
    return { plan: routes.plan, exchange, report };
  }

  function end(exchange: Exchange): void {
    if (exchanges.delete(exchange.id)) exchange.end();
  }

  return {
    concerns: (request) => concerns(current().plan, request),
    rewrite: (question, next, client) => routeRequest(question, next, begin(client)),
    async directWebSocket(question, client) {
      const routing = begin(client);
      const directed = await routeWebSocket(question, routing);
      // A WebSocket may last for days, and must not keep the thread of an outdated file.
      if (!("status" in directed)) end(routing.exchange);
      return directed;
    },
  };
}

function proxyCalls(context: ProxyContext, file: string, exchanges: Map<number, Exchange>): ProxyCalls {
  const { warn } = context.options;
  // Through the hit handler, a route gets what a client would: checked against its hash, an index trimmed.
  const handlers: Handler[] = [
    hitHandler({ ...context, counts: { hits: 0, misses: 0 } }),
    ({ response }) => sendText(response, 404, "", { [CACHE_HEADER]: "miss" }),
  ];
  const ask = handlerAsker((request) => answer(request, handlers, warn));
  const exchangeOf = (id: number): Exchange => {
    const exchange = exchanges.get(id);
    if (!exchange) throw new Error("the request has ended");
    return exchange;
  };
  return {
    read: async (id, loan) => exchangeOf(id).loan(loan).read(),
    async get(id, href) {
      const [exchange, { url }] = [exchangeOf(id), parseUrl("url", href)];
      const stored = await ask({ method: "GET", url, headers: new Headers() }, exchange.client);
      const mark = stored.headers.get(CACHE_HEADER);
      if (mark === "hit") return { status: stored.status, ...exchange.lend(stored, url) };
      stored.body?.destroy();
      if (!mark) throw new Error(`the tree could not be read for ${url.origin}${url.pathname}`);
      return undefined;
    },
    list: (prefix) => listStored(context.tree, prefix),
    report: async (fault) => warn(`${describeFault(file, fault)} (nothing caught it)`),
  };
}

/**
 * A pipelined response that never got its turn is not closed with the connection, so both are heard. `action` may run
 * twice: the connection's event raises the response's, and still calls a listener that was removed meanwhile.
 */
function whenOver({ response, incoming: { socket } }: ProxyRequest, action: () => void): void {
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
