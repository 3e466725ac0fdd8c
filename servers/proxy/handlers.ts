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
import { runHandlers } from "./run-handlers.ts";

/** The proxy's handlers, in order. The first one that accepts a request sends the response. */
export async function createHandlers(context: ProxyContext): Promise<Handler[]> {
  const { queryFallback, warn } = context.options;
  const fallbacks = [typeFallbackHandler(context), ...(queryFallback ? [queryFallbackHandler(context)] : [])];
  const lastHandlers = context.upstream
    ? [(await import("./handlers/online.ts")).onlineHandler(context, context.upstream, fallbacks)]
    : [...fallbacks, missHandler(context)];
  const serving = [
    gitHandler(context),
    lfsHandler(context),
    ...composeHandlers(context),
    hitHandler(context),
    ...lastHandlers,
  ];
  const rewriters = await createRewriters(context);
  const rewriting =
    rewriters.length > 0 ? [rewriteHandler(rewriters, (request) => runHandlers(request, serving, warn))] : [];
  return [statusPageHandler(context), webSocketHandler(context, rewriters), ...rewriting, ...serving];
}

/** A request passes through the rewriters in this order, and its response in the opposite order. */
async function createRewriters(context: ProxyContext): Promise<Rewriter[]> {
  const { reverse, routes, stickyCookie, stickyAuth, setHeaders, streamBytes } = context.options.modes ?? {};
  return [
    reverse && (await (await import("./reverse/reverse-rewriter.ts")).reverseRewriter(reverse, context.options.warn)),
    routes && (await (await import("./routes/routes-rewriter.ts")).routesRewriter(context, routes)),
    stickyCookie && (await import("./rewrite/sticky-cookies.ts")).stickyCookies(stickyCookie, streamBytes),
    stickyAuth && (await import("./rewrite/sticky-auth.ts")).stickyAuth(stickyAuth, streamBytes),
    setHeaders?.length && (await import("./rewrite/set-headers.ts")).setHeaders(setHeaders, streamBytes),
  ].filter((rewriter) => typeof rewriter === "object");
}
