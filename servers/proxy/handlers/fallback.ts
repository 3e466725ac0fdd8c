import { normalizeAccept } from "../../../ecosystems/accept.ts";
import { keyOf } from "../../../vault/layout.ts";
import { type FoundBody, lookUp } from "../../../vault/look-up.ts";
import type { Handler, ProxyContext } from "../handler.ts";
import { represent } from "../represent.ts";
import { isRead, type ProxyRequest } from "../request.ts";
import { sendBody } from "../send-body.ts";
import { sendFilteredIndex } from "../send-filtered-index.ts";

const FALLBACK_HEADER = "x-url-vault-fallback";

/** Sends a URL's body although the client's `Accept` rules out its type, as most origins would. */
export function typeFallbackHandler(context: ProxyContext): Handler {
  return (request) => {
    const found = request.storedInOtherType ? findBody(request.url, request, context) : undefined;
    return found !== undefined && sendInstead(request, found, "type", context);
  };
}

/** Serves the stored URL without its query, because many queries exist only to bypass caches. */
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

/** Logs a miss so that the next trip fetches the exact response, and forbids clients to cache this substitute. */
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
  return (
    sendFilteredIndex(request, found, context, more)?.then(note) ?? note(sendBody(request, represent(found, more)))
  );
}
