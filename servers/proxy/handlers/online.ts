import { normalizeAccept } from "../../../ecosystems/accept.ts";
import type { Handler, ProxyContext } from "../handler.ts";
import type { Flight } from "../online/flight.ts";
import { Flights } from "../online/flights.ts";
import { forward } from "../online/forward.ts";
import { isStorable, wantsDocument } from "../online/request-kinds.ts";
import { sendErrorPage, sendFault, sendStored } from "../online/send-verdict.ts";
import { streamBody } from "../online/stream-body.ts";
import type { Upstream } from "../online/upstream.ts";
import type { ProxyRequest } from "../request.ts";

/**
 * Takes all that the tree could not answer: fetches and stores what may be stored, and forwards the rest. It asks the
 * `fallbacks` only if the origin cannot be reached.
 */
export function onlineHandler(context: ProxyContext, upstream: Upstream, fallbacks: readonly Handler[]): Handler {
  const { options, counts, misses } = context;
  const flights = new Flights(upstream, options.warn);
  context.onClose(() => flights.close());

  /** The next best to the origin's answer. A fallback counts and logs the request itself. */
  async function answerUnreachable(request: ProxyRequest, detail: string): Promise<void> {
    options.warn(`${request.method} ${request.url.origin}${request.url.pathname}: ${detail}`);
    for (const fallback of fallbacks) if (await fallback(request)) return;
    counts.misses++;
    if (wantsDocument(request)) misses.note(request);
    sendFault(request, { kind: "unreachable", detail });
  }

  async function passThrough(request: ProxyRequest): Promise<void> {
    const fault = await forward(request, upstream, () => {
      counts.misses++;
      if (wantsDocument(request)) misses.note(request);
    });
    if (fault?.kind === "unreachable") return answerUnreachable(request, fault.detail);
    if (!fault) return;
    counts.misses++;
    sendFault(request, fault);
  }

  async function answerFrom(flight: Flight, request: ProxyRequest): Promise<void> {
    // Whoever comes between the last byte and the commit finds the URL as good as stored.
    const mark = flight.isReceived ? "hit" : "miss";
    const body = mark === "miss" ? await flight.body : undefined;
    const sending = body && streamBody(request, body);
    if (sending) {
      counts.misses++;
      if ((await flight.verdict).kind !== "stored") misses.note(request);
      return sending;
    }
    const verdict = await flight.verdict;
    // The fault may be the certificate, which a fetch that stores always verifies.
    if (verdict.kind === "unreachable" && options.modes?.insecure) {
      options.warn(`${request.url.origin}${request.url.pathname} was not stored: ${verdict.detail}`);
      return passThrough(request);
    }
    if (verdict.kind === "unreachable") return answerUnreachable(request, verdict.detail);
    if (verdict.kind === "refused") sendFault(request, verdict);
    else if (verdict.kind === "error-page") {
      if (verdict.isStillWanted) misses.note(request);
      sendErrorPage(request, verdict.page);
    } else if (verdict.kind === "unstored" || !sendStored(request, context.tree, mark)) return passThrough(request);
    counts[verdict.kind === "stored" && mark === "hit" ? "hits" : "misses"]++;
  }

  return async (request) => {
    if (isStorable(request))
      await answerFrom(flights.join(request, normalizeAccept(request.incoming.headers.accept)), request);
    else await passThrough(request);
    return true;
  };
}
