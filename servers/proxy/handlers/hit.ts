import { closeSync } from "node:fs";
import { lookUpRequest } from "../../../resolve/look-up-request.ts";
import { sendText } from "../../send-text.ts";
import { BodyCache } from "../body-cache.ts";
import { CACHE_HEADER, type Handler, type ProxyContext } from "../handler.ts";
import { represent } from "../represent.ts";
import { isRead, type ProxyRequest } from "../request.ts";
import { sendBody } from "../send-body.ts";
import { sendFilteredIndex } from "../send-filtered-index.ts";
import { sendRedirect } from "../send-redirect.ts";

/** Serves what the tree has for this URL: a body, a redirect, or the origin's own 404. */
export function hitHandler(context: ProxyContext): Handler {
  const cache = new BodyCache(context.tree);
  const count = (isServed: boolean): boolean => {
    if (isServed) context.counts.hits++;
    return isServed;
  };
  return (request) => {
    if (!isRead(request)) return false;
    const id = `${request.url.href} ${request.incoming.headers.accept ?? ""}`;
    const cached = cache.get(id, request.incoming.socket);
    const isServed = cached ? sendBody(request, cached) : serveFromDisk(request, id, cache, context);
    return typeof isServed === "boolean" ? count(isServed) : isServed.then(count);
  };
}

function serveFromDisk(
  request: ProxyRequest,
  id: string,
  cache: BodyCache,
  context: ProxyContext,
): ReturnType<Handler> {
  const { tree, options } = context;
  const { url, incoming, response } = request;
  const { key, found } = lookUpRequest(tree, url, incoming.headers.accept);
  const damaged = (file: string): false => {
    options.warn(`${file} is missing or damaged, so ${url.href} is a miss`);
    return false;
  };
  switch (found?.kind) {
    case undefined:
      return false;
    case "damaged":
      return damaged(tree.absolute(found.path));
    case "redirect":
      return sendRedirect(response, found, "hit");
    case "absent":
      // Online, the origin can be asked again.
      if (options.online) return false;
      return sendText(
        response,
        found.status,
        `url-vault: the origin has no ${url.href}\nThis was recorded on ${found.fetched.slice(0, 10)}. Each sync checks it again.\n`,
        { [CACHE_HEADER]: "absent" },
      );
    case "body": {
      if (found.unwanted) {
        closeSync(found.fd);
        request.storedInOtherType = true;
        return false;
      }
      const filtered = sendFilteredIndex(request, found, context);
      if (filtered) return filtered.then((isSent) => isSent || damaged(found.file));
      const representation = cache.load(id, key, found, represent(found));
      return representation ? sendBody(request, representation) : damaged(found.file);
    }
  }
}
