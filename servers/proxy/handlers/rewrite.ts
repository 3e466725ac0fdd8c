import { errorCode } from "../../../core/error.ts";
import { sendText } from "../../send-text.ts";
import type { Handler } from "../handler.ts";
import type { ProxyRequest } from "../request.ts";
import { handlerCaller } from "../rewrite/call-handlers.ts";
import { sendRewriterResponse, toRewriterRequest } from "../rewrite/client-side.ts";
import type { Next, Rewriter } from "../rewrite/rewriter.ts";

/**
 * Handles the requests that a rewriter applies to. `runLaterHandlers` passes a request to the handlers after this one.
 */
export function rewriteHandler(
  rewriters: readonly Rewriter[],
  runLaterHandlers: (request: ProxyRequest) => void,
): Handler {
  const callHandlers = handlerCaller(runLaterHandlers);

  async function rewrite(request: ProxyRequest): Promise<true> {
    const chain = rewriters.reduceRight<Next>(
      (next, rewriter) => (rewritten) => rewriter.rewrite(rewritten, next, request),
      (rewritten) => callHandlers(rewritten, request),
    );
    try {
      await sendRewriterResponse(request, await chain(toRewriterRequest(request)));
    } catch (error) {
      // When a client disconnects, the work for its request is aborted. That is not an error to report.
      if (request.incoming.socket.destroyed) return true;
      if (errorCode(error) !== "ECONNRESET" || request.response.headersSent) throw error;
      sendText(
        request.response,
        502,
        "url-vault: the connection closed before the response was complete. Try again.\n",
      );
    }
    return true;
  }

  return (request) => rewriters.some((rewriter) => rewriter.appliesTo(request)) && rewrite(request);
}
