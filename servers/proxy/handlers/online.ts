import { normalizeAccept } from "../../../ecosystems/accept.ts";
import type { Handler, ProxyContext } from "../handler.ts";
import { forward } from "../online/forward.ts";
import { isRepeatable, isStorable } from "../online/request-kinds.ts";
import { sendErrorPage, sendFailure, sendStored } from "../online/send-outcome.ts";
import type { SharedFetch } from "../online/shared-fetch.ts";
import { SharedFetches } from "../online/shared-fetches.ts";
import { streamBody } from "../online/stream-body.ts";
import type { Upstream } from "../online/upstream.ts";
import type { ProxyRequest } from "../request.ts";

/**
 * Handles every request that the tree could not serve: fetches and stores what may be stored, and forwards the rest. It
 * tries the `fallbacks` only if the origin cannot be reached.
 */
export function onlineHandler(context: ProxyContext, upstream: Upstream, fallbacks: readonly Handler[]): Handler {
  const { options, counts, misses } = context;
  const fetches = new SharedFetches(upstream, options.warn);
  context.onClose(() => fetches.close());

  /** Tries the fallbacks, and otherwise sends a 502. A fallback counts and logs the request itself. */
  async function handleUnreachable(request: ProxyRequest, detail: string): Promise<void> {
    options.warn(`${request.method} ${request.url.origin}${request.url.pathname}: ${detail}`);
    for (const fallback of fallbacks) if (await fallback(request)) return;
    counts.misses++;
    if (isRepeatable(request)) misses.note(request);
    sendFailure(request, { kind: "unreachable", detail });
  }

  async function passThrough(request: ProxyRequest): Promise<void> {
    const failure = await forward(request, upstream, () => {
      counts.misses++;
      if (isRepeatable(request)) misses.note(request);
    });
    if (failure?.kind === "unreachable") return handleUnreachable(request, failure.detail);
    if (!failure) return;
    counts.misses++;
    sendFailure(request, failure);
  }

  async function serveFromFetch(sharedFetch: SharedFetch, request: ProxyRequest): Promise<void> {
    // A request that arrives between the last byte and the commit counts as a hit.
    const cacheStatus = sharedFetch.isReceived ? "hit" : "miss";
    const body = cacheStatus === "miss" ? await sharedFetch.body : undefined;
    const sending = body && streamBody(request, body);
    if (sending) {
      counts.misses++;
      if ((await sharedFetch.outcome).kind !== "stored") misses.note(request);
      return sending;
    }
    const outcome = await sharedFetch.outcome;
    // The cause may be the certificate: a fetch that stores its body verifies it even under `--insecure`.
    if (outcome.kind === "unreachable" && options.modes?.insecure) {
      options.warn(`${request.url.origin}${request.url.pathname} was not stored: ${outcome.detail}`);
      return passThrough(request);
    }
    if (outcome.kind === "unreachable") return handleUnreachable(request, outcome.detail);
    if (outcome.kind === "refused") sendFailure(request, outcome);
    else if (outcome.kind === "error-page") {
      if (outcome.isStillWanted) misses.note(request);
      sendErrorPage(request, outcome.page);
    } else if (outcome.kind === "unstored" || !sendStored(request, context.tree, cacheStatus))
      return passThrough(request);
    counts[outcome.kind === "stored" && cacheStatus === "hit" ? "hits" : "misses"]++;
  }

  return async (request) => {
    if (isStorable(request))
      await serveFromFetch(fetches.join(request, normalizeAccept(request.incoming.headers.accept)), request);
    else await passThrough(request);
    return true;
  };
}
