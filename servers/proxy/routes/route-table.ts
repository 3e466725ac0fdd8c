// The routes and options of a routes file, without its functions. The main thread uses this to decide which requests
// need the routes' thread.
import { endpointOf, type HostPattern, matchesHost } from "../../../core/hosts.ts";
import type { RouteOptions } from "./api.ts";
import { matchPath, type Params, type PathPattern } from "./path-pattern.ts";

export interface Route extends Required<RouteOptions> {
  /** Identifies the handler function in the routes' thread. */
  id: string;
  method?: string;
  host?: HostPattern;
  path: PathPattern;
}

export interface RouteTable {
  onRequest: Route[];
  onResponse: Route[];
  defaultHost?: HostPattern;
  hostMapping: [from: HostPattern | RegExp, to: string][];
  blockedHosts: HostPattern[];
  requestPassthrough: boolean;
  responsePassthrough: boolean;
  trustForwardedHeaders: boolean;
  /** Whether the routes file defines these two functions. */
  defaultResponse: boolean;
  errorResponse: boolean;
}

export interface RouteMatch {
  route: Route;
  params: Params;
}

/** The time limit for a handler to return, and for the file to load. */
export const ROUTE_TIMEOUT_MS = 30_000;

export function findRoute(
  table: RouteTable,
  event: "onRequest" | "onResponse",
  { method, url }: { method: string; url: URL },
): RouteMatch | undefined {
  const endpoint = endpointOf(url);
  for (const route of table[event]) {
    if (route.method && route.method !== method && !(route.method === "GET" && method === "HEAD")) continue;
    const host = route.host ?? table.defaultHost;
    const params = !host || matchesHost(host, endpoint) ? matchPath(route.path, url.pathname) : undefined;
    if (params) return { route, params };
  }
  return undefined;
}
