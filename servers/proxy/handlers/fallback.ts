import { normalizeAccept } from "../../../ecosystems/accept.ts";
import { keyOf } from "../../../vault/layout.ts";
import { type FoundBody, lookUp } from "../../../vault/look-up.ts";
import type { Handler, ProxyContext } from "../handler.ts";
import { represent } from "../represent.ts";
import { isRead, type ProxyRequest } from "../request.ts";
import { sendBody } from "../send-body.ts";
import { sendOffered } from "../send-filtered-index.ts";

const FALLBACK_HEADER = "x-url-vault-fallback";

/** Sends a URL's body although the client's `Accept` rules out its type, as most origins would. */
export function typeFallbackHandler(context: ProxyContext): Handler {
  return (request) => {
    const found = request.heldInOtherType ? findBody(request.url, request, context) : undefined;
    return found !== undefined && sendInstead(request, found, "type", context);
  };
}

/** Answers a URL with a query by the URL without it, since many queries only defeat caches. */
export function queryFallbackHandler(context: ProxyContext): Handler {
  return (request) => {
    const { url } = request;
    if (!isRead(request) || !url.href.includes("?")) return false;
    const found = findBody(new URL(url.origin + url.pathname), request, context);
    return found !== undefined && sendInstead(request, found, "query", context);
  };
}

function findBody(url: URL, { incoming }: ProxyRequest, { tree }: ProxyContext): FoundBody | undefined {
  const found = lookUp(tree, url, keyOf("url", url), normalizeAccept(incoming.headers.accept));
  return found?.kind === "body" ? found : undefined;
}

/** It is logged as a miss, so that the next trip brings the exact answer; and no client may keep this one till then. */
function sendInstead(
  request: ProxyRequest,
  found: FoundBody,
  ignored: string,
  context: ProxyContext,
): ReturnType<Handler> {
  const more = { [FALLBACK_HEADER]: ignored, "cache-control": "no-store" };
  const note = (isSent: boolean): boolean => {
    if (!isSent) return false;
    context.counts.hits++;
    context.misses.note(request);
    return true;
  };
  return sendOffered(request, found, context, more)?.then(note) ?? note(sendBody(request, represent(found, more)));
}
