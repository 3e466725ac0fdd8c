// The thread that runs a routes file. Whatever that code does, the proxy's main thread keeps serving.
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import type { RouteContext } from "../api.ts";
import type { RouteTable } from "../route-table.ts";
import {
  type HandlerCall,
  type ProxyCalls,
  RpcChannel,
  serializeError,
  type ThreadData,
  type WireRequest,
  type WireResponse,
} from "../rpc.ts";
import { Bodies } from "./bodies.ts";
import { createRouter, type Handler } from "./create-router.ts";
import { importSource } from "./import-source.ts";
import { limitBodyReads } from "./limit-body-reads.ts";

const BODILESS_STATUSES = [204, 205, 304];

const { file, source, streamBytes, lastStarted } = workerData as ThreadData;
const handlers = new Map<string, Handler>();
const bodies = new Bodies();
/** One for each exchange that has not ended. */
const aborters = new Map<number, AbortController>();

const rpc = new RpcChannel<ProxyCalls>(
  parentPort as MessagePort,
  { load, run, end, pull, ping: async () => {} },
  (id) => Atomics.store(lastStarted, 0, BigInt(id)),
);

for (const event of ["uncaughtException", "unhandledRejection"]) {
  process.on(event, (error) => void rpc.call("report", serializeError(error)));
}

async function load(): Promise<RouteTable> {
  limitBodyReads(streamBytes);
  const { default: setUp } = await importSource(file, source);
  if (typeof setUp !== "function") {
    throw new Error("the default export must be a function. Write: export default (router) => { ... }");
  }
  const { router, finish } = createRouter(handlers);
  await setUp(router);
  return finish();
}

async function run({ exchange, handler, params, failure, ...wire }: HandlerCall): Promise<WireRequest | WireResponse> {
  const aborter = aborters.get(exchange) ?? new AbortController();
  aborters.set(exchange, aborter);
  const request = requestOf(exchange, wire.request, aborter.signal);
  const response = wire.response && responseOf(exchange, wire.response);
  const subject = failure ? Object.assign(new Error(), failure) : (response ?? request);
  const handle = handlers.get(handler);
  if (!handle) throw new Error("the route no longer exists");
  const returned = await handle(subject as never, { params, request, tree: treeOf(exchange) });

  const takesRequest = handler.startsWith("onRequest");
  const result = returned === undefined && (takesRequest || response) ? subject : returned;
  if (!(result instanceof Response && result.type !== "error") && !(result instanceof Request && takesRequest)) {
    const kind = result === null || result === undefined ? result : `a value of type ${result.constructor?.name}`;
    throw new Error(`it returned ${kind}. Return a Response${takesRequest ? ", a Request or nothing" : ""}`);
  }
  // The proxy kept the bytes that the route read, so the original body can still be sent.
  const body =
    result === subject
      ? (wire.response ?? wire.request).body
      : result.body && (await bodies.toWire(exchange, result.body));
  if (aborter.signal.aborted) bodies.cancel(exchange);
  const common = { headers: [...result.headers], body: body ?? undefined };
  return result instanceof Response
    ? { status: result.status, ...common }
    : { method: result.method, url: result.url, ...common };
}

/** The headers have already been sent, so an error in the body can only be reported in the log. */
async function pull(exchange: number, rest: number): Promise<Uint8Array | undefined> {
  try {
    return await bodies.pull(rest);
  } catch (error) {
    if (aborters.has(exchange)) void rpc.call("report", serializeError(error));
    throw error;
  }
}

async function end(exchange: number): Promise<void> {
  aborters.get(exchange)?.abort();
  aborters.delete(exchange);
  bodies.cancel(exchange);
}

function treeOf(exchange: number): RouteContext["tree"] {
  const textOf = (url: string | { href: string }): string => (typeof url === "string" ? url : url.href);
  return {
    async get(url) {
      const stored = await rpc.call("get", exchange, textOf(url));
      return stored && responseOf(exchange, stored);
    },
    list: (prefix) => rpc.call("list", textOf(prefix)),
  };
}

function requestOf(exchange: number, { method, url, headers, body }: WireRequest, signal: AbortSignal): Request {
  const stream = method === "GET" || method === "HEAD" ? null : streamOf(exchange, body);
  return new Request(url, { method, headers, signal, body: stream, duplex: "half" });
}

function responseOf(exchange: number, { status, headers, body }: WireResponse): Response {
  return new Response(BODILESS_STATUSES.includes(status) ? null : streamOf(exchange, body), { status, headers });
}

function streamOf(exchange: number, body: WireRequest["body"]): ReadableStream | null {
  return body && "bodyId" in body
    ? bodies.fromProxy(exchange, body.bodyId, () => rpc.call("read", exchange, body.bodyId))
    : null;
}
