import { explain } from "../../core/error.ts";
import { sendText } from "../send-text.ts";
import type { Handler } from "./handler.ts";
import type { ProxyOptions } from "./options.ts";
import type { ProxyRequest } from "./request.ts";

/** Stays synchronous for as long as the handlers do, which for a hit is all the way. */
export function answer(request: ProxyRequest, handlers: readonly Handler[], warn: ProxyOptions["warn"]): void {
  const fail = (error: unknown): void => {
    // The client left in the middle of its request.
    if (error === request.incoming.errored) return;
    warn(`${request.method} ${request.url.origin}${request.url.pathname}: ${explain(error)}`);
    if (request.response.headersSent) request.response.destroy();
    else sendText(request.response, 500, "url-vault could not answer. Its log says why.\n");
  };
  try {
    let asked = 0;
    for (const handler of handlers) {
      const taken = handler(request);
      asked++;
      if (taken === false) continue;
      if (taken !== true) taken.then((done) => done || answer(request, handlers.slice(asked), warn), fail);
      return;
    }
  } catch (error) {
    fail(error);
  }
}
