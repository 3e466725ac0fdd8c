// Works out a request's destination from its `X-Forwarded-*` headers and the host mapping.
import { endpointOf, matchesAnyHost, matchesHost } from "../../../core/hosts.ts";
import type { RewriterRequest } from "../rewrite/rewriter.ts";
import type { RouteTable } from "./route-table.ts";

export const FORWARDED_HEADERS = [
  ...["for", "host", "port", "proto", "server"].map((name) => `x-forwarded-${name}`),
  "x-real-ip",
];

/** Returns undefined if the headers do not form a valid URL. */
export function forwardedUrl({ url, headers }: RewriterRequest): URL | undefined {
  // Each proxy on the way appends a value, so the first is the client's.
  const first = (name: string) => headers.get(`x-forwarded-${name}`)?.split(",")[0]?.trim();
  const [scheme, host, port] = [first("proto") ?? url.protocol.slice(0, -1), first("host") ?? url.host, first("port")];
  if (!/^https?$/i.test(scheme) || !/^[^/\\?#@]+$/.test(host) || !/^\d*$/.test(port ?? "")) return undefined;
  const authority = port ? `${host.replace(/:\d+$/, "")}:${port}` : host;
  return URL.parse(`${scheme}://${authority}${afterOrigin(url)}`) ?? undefined;
}

/** Undefined if no pair matches. */
export function mappedUrl({ hostMapping }: RouteTable, url: URL): URL | undefined {
  const endpoint = endpointOf(url);
  const [, to] =
    hostMapping.find(([from]) =>
      from instanceof RegExp ? endpoint.host.search(from) !== -1 : matchesHost(from, endpoint),
    ) ?? [];
  if (to === undefined) return undefined;
  const port = url.port && !/:\d+$/.test(to) ? `:${url.port}` : "";
  return new URL((to.includes("://") ? to : `${url.protocol}//${to}${port}`) + afterOrigin(url));
}

export function isBlocked({ blockedHosts }: RouteTable, url: URL): boolean {
  return matchesAnyHost(blockedHosts, endpointOf(url));
}

/** Removes the client's credentials if the request moved to another origin. Credentials that a route set are kept. */
export function withoutCrossOriginCredentials(moved: RewriterRequest, from: RewriterRequest): RewriterRequest {
  if (moved.url.origin === from.url.origin) return moved;
  const headers = new Headers(moved.headers);
  for (const name of ["authorization", "cookie"])
    if (headers.get(name) === from.headers.get(name)) headers.delete(name);
  return { ...moved, headers };
}

function afterOrigin(url: URL): string {
  return url.href.slice(url.origin.length);
}
