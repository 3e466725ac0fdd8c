import type { ProxyRequest } from "../request.ts";
import { FORWARDED_HEADERS, isBlocked, mappedUrl } from "./address.ts";
import { findRoute, type Plan } from "./plan.ts";

/** Any other request stays on the fast path. */
export function concerns(plan: Plan, request: ProxyRequest): boolean {
  return (
    !plan.requestPassthrough ||
    !plan.responsePassthrough ||
    (plan.trustForwardedHeaders && FORWARDED_HEADERS.some((name) => name in request.incoming.headers)) ||
    isBlocked(plan, request.url) ||
    (mappedUrl(plan, request.url) ??
      findRoute(plan, "onRequest", request) ??
      findRoute(plan, "onResponse", request)) !== undefined
  );
}
