import { answer } from "./answer.ts";
import type { Handler, ProxyContext } from "./handler.ts";
import { composeHandlers } from "./handlers/compose.ts";
import { queryFallbackHandler, typeFallbackHandler } from "./handlers/fallback.ts";
import { gitHandler } from "./handlers/git.ts";
import { hitHandler } from "./handlers/hit.ts";
import { lfsHandler } from "./handlers/lfs.ts";
import { missHandler } from "./handlers/miss.ts";
import { rewriteHandler } from "./handlers/rewrite.ts";
import { statusPageHandler } from "./handlers/status-page.ts";
import { webSocketHandler } from "./handlers/websocket.ts";
import type { Rewriter } from "./rewrite/rewriter.ts";

/** The proxy is this list: the first handler that takes a request answers it. */
export async function createHandlers(context: ProxyContext): Promise<Handler[]> {
  const { queryFallback, warn } = context.options;
  const fallbacks = [typeFallbackHandler(context), ...(queryFallback ? [queryFallbackHandler(context)] : [])];
  const lastResort = context.upstream
    ? [(await import("./handlers/online.ts")).onlineHandler(context, context.upstream, fallbacks)]
    : [...fallbacks, missHandler(context)];
  const answering = [
    gitHandler(context),
    lfsHandler(context),
    ...composeHandlers(context),
    hitHandler(context),
    ...lastResort,
  ];
  const rewriters = await createRewriters(context);
  const rewriting =
    rewriters.length > 0 ? [rewriteHandler(rewriters, (request) => answer(request, answering, warn))] : [];
  return [statusPageHandler(context), webSocketHandler(context, rewriters), ...rewriting, ...answering];
}

/** A request passes them in this order, and its answer in the reverse. */
async function createRewriters(context: ProxyContext): Promise<Rewriter[]> {
  const { reverse, routes, stickyCookie, stickyAuth, setHeaders, streamBytes } = context.options.modes ?? {};
  return [
    reverse && (await (await import("./reverse/lead-back.ts")).leadBack(reverse, context.options.warn)),
    routes && (await (await import("./routes/routes-rewriter.ts")).routesRewriter(context, routes)),
    stickyCookie && (await import("./rewrite/sticky-cookies.ts")).stickyCookies(stickyCookie, streamBytes),
    stickyAuth && (await import("./rewrite/sticky-auth.ts")).stickyAuth(stickyAuth, streamBytes),
    setHeaders?.length && (await import("./rewrite/set-headers.ts")).setHeaders(setHeaders, streamBytes),
  ].filter((rewriter) => typeof rewriter === "object");
}
