// The responses that are sent after a fetch has ended.

import { closeSync } from "node:fs";
import { normalizeAccept } from "../../../ecosystems/accept.ts";
import { keyOf } from "../../../vault/layout.ts";
import { lookUp } from "../../../vault/look-up.ts";
import type { Tree } from "../../../vault/tree.ts";
import { sendText } from "../../send-text.ts";
import { CACHE_HEADER } from "../handler.ts";
import { represent } from "../represent.ts";
import type { ProxyRequest } from "../request.ts";
import { sendBody } from "../send-body.ts";
import { sendRedirect } from "../send-redirect.ts";
import { type CacheStatus, responseHeaders, withCacheStatus } from "./headers.ts";
import type { ErrorPage } from "./shared-fetch.ts";
import type { UpstreamFailure } from "./upstream.ts";

/** Returns false if the tree turns out to have no usable response. */
export function sendStored(request: ProxyRequest, tree: Tree, cacheStatus: CacheStatus): boolean {
  const { url, incoming, response } = request;
  const found = lookUp(tree, url, keyOf("url", url), normalizeAccept(incoming.headers.accept));
  if (found?.kind === "redirect") return sendRedirect(response, found, cacheStatus);
  if (found?.kind !== "body") return false;
  if (found.unwanted) {
    closeSync(found.fd);
    return false;
  }
  const representation = represent(found);
  return sendBody(request, { ...representation, headers: withCacheStatus(representation.headers, cacheStatus) });
}

export function sendErrorPage({ response }: ProxyRequest, { status, rawHeaders, body }: ErrorPage): void {
  response.writeHead(status, responseHeaders({ ...rawHeaders, "content-length": `${body.length}` })).end(body);
}

export function sendFailure({ url, response }: ProxyRequest, { kind, detail }: UpstreamFailure): void {
  const [status, verb] = kind === "refused" ? [403, "will not fetch"] : [502, "could not fetch"];
  sendText(response, status, `url-vault ${verb} ${url.href}: ${detail}\n`, { [CACHE_HEADER]: "miss" });
}
