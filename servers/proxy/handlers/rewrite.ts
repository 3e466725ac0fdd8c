import { errorCode } from "../../../core/error.ts";
import { sendText } from "../../send-text.ts";
import type { Handler } from "../handler.ts";
import type { ProxyRequest } from "../request.ts";
import { handlerAsker } from "../rewrite/ask-handlers.ts";
import { questionOf, sendAnswer } from "../rewrite/client-side.ts";
import type { Next, Rewriter } from "../rewrite/rewriter.ts";

/** Takes the requests that concern a rewriter. `answer` hands a request to the handlers after this one. */
export function rewriteHandler(rewriters: readonly Rewriter[], answer: (request: ProxyRequest) => void): Handler {
  const ask = handlerAsker(answer);

  async function rewrite(request: ProxyRequest): Promise<true> {
    const chain = rewriters.reduceRight<Next>(
      (next, rewriter) => (question) => rewriter.rewrite(question, next, request),
      (question) => ask(question, request),
    );
    try {
      await sendAnswer(request, await chain(questionOf(request)));
    } catch (error) {
      // A client that leaves breaks off whatever was under way for it, which is nobody's fault.
      if (request.incoming.socket.destroyed) return true;
      if (errorCode(error) !== "ECONNRESET" || request.response.headersSent) throw error;
      sendText(request.response, 502, "url-vault: the answer broke off before its end.\n");
    }
    return true;
  }

  return (request) => rewriters.some((rewriter) => rewriter.concerns(request)) && rewrite(request);
}
