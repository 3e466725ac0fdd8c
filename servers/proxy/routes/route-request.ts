// Runs one request through the routes.
import { Readable } from "node:stream";
import { CACHE_HEADER } from "../handler.ts";
import type { Next, RewriterRequest, RewriterResponse } from "../rewrite/rewriter.ts";
import { FORWARDED_HEADERS, forwardedUrl, isBlocked, mappedUrl, withoutCrossOriginCredentials } from "./address.ts";
import type { Exchange, Report } from "./exchange.ts";
import { findRoute, ROUTE_TIMEOUT_MS, type RouteMatch, type RouteTable } from "./route-table.ts";
import { type SerializedError, serializeError, type WireRequest } from "./rpc.ts";

export interface Routing {
  table: RouteTable;
  exchange: Exchange;
  report: Report;
}

/** These headers are removed because a route cannot change a body if it gets only a range or a 304. */
const PARTIAL = ["range", "if-range", "if-none-match", "if-modified-since"];

export async function routeRequest(original: RewriterRequest, next: Next, routing: Routing): Promise<RewriterResponse> {
  const routed = await applyRequestRoutes(original, routing, { runsRoute: true });
  return "status" in routed ? routed : routeResponse(routed, next, routing);
}

/** The router's options apply to a WebSocket as to any request, but no route runs. */
export function routeWebSocket(
  original: RewriterRequest,
  routing: Routing,
): Promise<RewriterRequest | RewriterResponse> {
  return applyRequestRoutes(original, routing, { runsRoute: false });
}

/** Returns the request to continue with, or a response to send instead. */
async function applyRequestRoutes(
  original: RewriterRequest,
  routing: Routing,
  { runsRoute }: { runsRoute: boolean },
): Promise<RewriterRequest | RewriterResponse> {
  const { table } = routing;
  const url = table.trustForwardedHeaders ? forwardedUrl(original) : original.url;
  if (!url) return textResponse(400, "the X-Forwarded headers do not form a valid URL.");
  const intended = { ...original, url };
  let request = withoutCrossOriginCredentials({ ...intended, url: mappedUrl(table, url) ?? url }, intended);

  const match = findRoute(table, "onRequest", request);
  if (match && runsRoute) {
    const result = await runRoute(match, request, undefined, routing);
    if ("status" in result) return markAsRouted(result);
    request = withoutCrossOriginCredentials(result, request);
  } else if ((!match && !table.requestPassthrough) || isBlocked(table, url)) return defaultResponse(request, routing);
  if (isBlocked(table, request.url)) return defaultResponse(request, routing);
  return table.trustForwardedHeaders ? without(FORWARDED_HEADERS, request) : request;
}

async function routeResponse(request: RewriterRequest, next: Next, routing: Routing): Promise<RewriterResponse> {
  const match = findRoute(routing.table, "onResponse", request);
  if (match) {
    const isRead = request.method === "GET" || request.method === "HEAD";
    const response = await next(isRead ? { ...without(PARTIAL, request), method: "GET" } : request);
    return (await runRoute(match, request, response, routing)) as RewriterResponse;
  }
  const response = await next(request);
  if (routing.table.responsePassthrough) return response;
  response.body?.destroy();
  return defaultResponse(request, routing);
}

async function runRoute(
  { route, params }: RouteMatch,
  request: RewriterRequest,
  response: RewriterResponse | undefined,
  routing: Routing,
): Promise<RewriterRequest | RewriterResponse> {
  const { table, exchange, report } = routing;
  const subject = response ?? request;
  const exposed = exchange.expose(subject, request.url);
  const wireRequest = { ...headOf(request), ...(!response && exposed) };
  let failure: SerializedError;
  try {
    return await exchange.run(route, {
      params,
      request: wireRequest,
      response: response && { status: response.status, ...exposed },
    });
  } catch (error) {
    failure = serializeError(error);
    report(route.id, failure);
  }
  if (route.onError === "continue") {
    try {
      return { ...subject, body: exposed.body && exchange.bodyById(exposed.body.bodyId).replay() };
    } catch (error) {
      report(route.id, serializeError(error));
    }
  }
  const custom = table.errorResponse ? await customResponse("errorResponse", request, routing, failure) : undefined;
  return (
    custom ??
    textResponse(
      502,
      `a route failed${route.onError === "explain" ? `: ${failure.message}` : ". See the proxy's log for the reason."}`,
    )
  );
}

async function defaultResponse(request: RewriterRequest, routing: Routing): Promise<RewriterResponse> {
  const custom = routing.table.defaultResponse ? await customResponse("defaultResponse", request, routing) : undefined;
  return custom ?? textResponse(404, "this request is blocked by the proxy's routes.");
}

/** Undefined if the user's function fails. */
async function customResponse(
  id: string,
  request: RewriterRequest,
  routing: Routing,
  failure?: SerializedError,
): Promise<RewriterResponse | undefined> {
  try {
    const response = await routing.exchange.run(
      { id, timeout: ROUTE_TIMEOUT_MS },
      { request: headOf(request), failure },
    );
    return markAsRouted(response as RewriterResponse);
  } catch (error) {
    routing.report(id, serializeError(error));
    return undefined;
  }
}

function headOf({ method, url, headers }: RewriterRequest): WireRequest {
  return { method, url: url.href, headers: [...headers] };
}

function without(names: string[], request: RewriterRequest): RewriterRequest {
  return { ...request, headers: new Headers([...request.headers].filter(([name]) => !names.includes(name))) };
}

function textResponse(status: number, message: string): RewriterResponse {
  const bytes = Buffer.from(`url-vault: ${message}\n`);
  const headers = new Headers({
    "content-type": "text/plain; charset=utf-8",
    "content-length": String(bytes.length),
    "cache-control": "no-store",
    "x-content-type-options": "nosniff",
  });
  return markAsRouted({ status, headers, body: Readable.from([bytes]) });
}

function markAsRouted(response: RewriterResponse): RewriterResponse {
  response.headers.set(CACHE_HEADER, "route");
  return response;
}
