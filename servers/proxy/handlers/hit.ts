import { closeSync } from "node:fs";
import { normalizeAccept } from "../../../ecosystems/accept.ts";
import { keyOf } from "../../../vault/layout.ts";
import { lookUp } from "../../../vault/look-up.ts";
import { sendText } from "../../send-text.ts";
import { CACHE_HEADER, type Handler, type ProxyContext } from "../handler.ts";
import { HotBodies } from "../hot-bodies.ts";
import { represent } from "../represent.ts";
import { isRead, type ProxyRequest } from "../request.ts";
import { sendBody } from "../send-body.ts";
import { sendOffered } from "../send-filtered-index.ts";
import { sendRedirect } from "../send-redirect.ts";

/** Answers what the tree has for exactly this URL: a body, a redirect, or the origin's own 404. */
export function hitHandler(context: ProxyContext): Handler {
  const hot = new HotBodies(context.tree.records);
  const count = (answered: boolean): boolean => {
    if (answered) context.counts.hits++;
    return answered;
  };
  return (request) => {
    if (!isRead(request)) return false;
    const id = `${request.url.href} ${request.incoming.headers.accept ?? ""}`;
    const known = hot.get(id);
    const answered = known ? sendBody(request, known) : answerFromDisk(request, id, hot, context);
    return typeof answered === "boolean" ? count(answered) : answered.then(count);
  };
}

function answerFromDisk(request: ProxyRequest, id: string, hot: HotBodies, context: ProxyContext): ReturnType<Handler> {
  const { tree, options } = context;
  const { url, incoming, response } = request;
  const key = keyOf("url", url);
  const found = lookUp(tree, url, key, normalizeAccept(incoming.headers.accept));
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
        `url-vault: the origin has no ${url.href}\nIt said so on ${found.fetched.slice(0, 10)}, and is asked again at each sync.\n`,
        { [CACHE_HEADER]: "absent" },
      );
    case "body": {
      if (found.unwanted) {
        closeSync(found.fd);
        request.heldInOtherType = true;
        return false;
      }
      const offered = sendOffered(request, found, context);
      if (offered) return offered.then((isSent) => isSent || damaged(found.file));
      const representation = hot.load(id, key, found, represent(found));
      return representation ? sendBody(request, representation) : damaged(found.file);
    }
  }
}
