import type { OutgoingHttpHeaders, ServerResponse } from "node:http";
import type { RedirectRecord } from "../../vault/record.ts";
import { CACHE_HEADER } from "./handler.ts";

/** An answer of the proxy's own. It is never cached, and never taken for a page whatever URL it quotes. */
export function sendText(
  response: ServerResponse,
  status: number,
  text: string,
  headers: OutgoingHttpHeaders = {},
): true {
  response.writeHead(status, {
    "Content-Type": "text/plain; charset=utf-8",
    "Content-Length": Buffer.byteLength(text),
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    ...headers,
  });
  response.end(text);
  return true;
}

/** Replays a stored redirect. Parsing its target again keeps a damaged record out of the headers. */
export function sendRedirect(response: ServerResponse, { status, location }: RedirectRecord, mark: string): true {
  const target = URL.parse(location)?.href ?? "/";
  return sendText(response, status, `Moved to ${target}\n`, { Location: target, [CACHE_HEADER]: mark });
}
