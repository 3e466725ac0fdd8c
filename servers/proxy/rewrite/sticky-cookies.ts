import { evaluateHost } from "../filter/evaluate.ts";
import type { Filter } from "../filter/filter.ts";
import { Flow } from "../filter/flow.ts";
import { CookieJar } from "./cookie-jar.ts";
import type { Rewriter } from "./rewriter.ts";

/** Collects cookies from all of a host's responses, because the filter seldom matches the login request itself. */
export function stickyCookies(filter: Filter, streamBytes?: number): Rewriter {
  const jar = new CookieJar();
  const appliesTo = ({ url }: { url: URL }): boolean => evaluateHost(filter, url) !== false;
  return {
    appliesTo,
    async rewrite(request, next) {
      if (!appliesTo(request)) return next(request);
      const { url } = request;
      const flow = new Flow(request, streamBytes);
      const headers = new Headers(request.headers);
      const isMatch = await flow.matches(filter);
      const cookies = isMatch && !headers.has("cookie") && jar.headerFor(url);
      if (cookies) headers.set("cookie", cookies);
      // Forward a matching request: a fetch that stores its body drops Set-Cookie, so a GET could never start a
      // session.
      const response = await next({ ...flow.request, headers, isPrivate: request.isPrivate || isMatch });
      for (const line of response.headers.getSetCookie()) jar.add(url, line);
      return response;
    },
  };
}
