import { explain } from "../../core/error.ts";
import { sendText } from "../send-text.ts";
import type { Handler } from "./handler.ts";
import type { ProxyOptions } from "./options.ts";
import type { ProxyRequest } from "./request.ts";

/** Tries each handler in turn. It stays synchronous as long as the handlers do, so a hit never waits for a promise. */
export function runHandlers(request: ProxyRequest, handlers: readonly Handler[], warn: ProxyOptions["warn"]): void {
  const fail = (error: unknown): void => {
    // The client disconnected in the middle of its request.
    if (error === request.incoming.errored) return;
    warn(`${request.method} ${request.url.origin}${request.url.pathname}: ${explain(error)}`);
    if (request.response.headersSent) request.response.destroy();
    else
      sendText(request.response, 500, "url-vault could not handle this request. See the proxy's log for the reason.\n");
  };
  try {
    let tried = 0;
    for (const handler of handlers) {
      const handled = handler(request);
      tried++;
      if (handled === false) continue;
      if (handled !== true) handled.then((done) => done || runHandlers(request, handlers.slice(tried), warn), fail);
      return;
    }
  } catch (error) {
    fail(error);
  }
}
