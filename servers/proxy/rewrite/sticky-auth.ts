import { evaluateHost, evaluateRequestLine } from "../filter/evaluate.ts";
import type { Filter } from "../filter/filter.ts";
import { Flow } from "../filter/flow.ts";
import { CACHE_HEADER } from "../handler.ts";
import { ByOrigin } from "./by-origin.ts";
import type { Rewriter } from "./rewriter.ts";

const MAX_AUTHORIZATION_BYTES = 16 * 1024;
/** These schemes are valid for only one request or one connection. */
const USED_ONCE = /^(?:digest|ntlm|negotiate|aws4-\S+)(?: |$)/i;

/** Adds the last `Authorization` that an origin accepted to requests that have none. */
export function stickyAuth(filter: Filter, streamBytes?: number): Rewriter {
  const seen = new ByOrigin<string>();
  const isWorthKeeping = (url: URL, value: string): boolean =>
    value.length <= MAX_AUTHORIZATION_BYTES && !USED_ONCE.test(value) && evaluateHost(filter, url) !== false;
  return {
    appliesTo(request) {
      const own = request.incoming.headers.authorization;
      if (own) return isWorthKeeping(request.url, own);
      return seen.get(request.url) !== undefined && evaluateRequestLine(filter, request) !== false;
    },
    async rewrite(request, next, client) {
      const { url } = request;
      const own = request.headers.get("authorization");
      if (own) {
        const response = await next(request);
        // A hit does not test the password, so it must not replace one that is known to work.
        const isUntried = response.headers.get(CACHE_HEADER) === "hit" && seen.get(url) !== undefined;
        if (response.status < 400 && !isUntried && isWorthKeeping(url, own)) seen.set(url, own);
        return response;
      }
      const saved = seen.get(url);
      if (saved === undefined || client.userinfo !== undefined) return next(request);
      const flow = new Flow(request, streamBytes);
      const headers = new Headers(request.headers);
      if (await flow.matches(filter)) headers.set("authorization", saved);
      return next({ ...flow.request, headers });
    },
  };
}
