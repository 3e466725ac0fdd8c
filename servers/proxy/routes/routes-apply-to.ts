import type { ProxyRequest } from "../request.ts";
import { FORWARDED_HEADERS, isBlocked, mappedUrl } from "./address.ts";
import { findRoute, type RouteTable } from "./route-table.ts";

/** Whether a route or a router option applies to this request. All other requests stay on the fast path. */
export function routesApplyTo(table: RouteTable, request: ProxyRequest): boolean {
  return (
    !table.requestPassthrough ||
    !table.responsePassthrough ||
    (table.trustForwardedHeaders && FORWARDED_HEADERS.some((name) => name in request.incoming.headers)) ||
    isBlocked(table, request.url) ||
    (mappedUrl(table, request.url) ??
      findRoute(table, "onRequest", request) ??
      findRoute(table, "onResponse", request)) !== undefined
  );
}
