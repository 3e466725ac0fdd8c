import type { ServerResponse } from "node:http";
import type { RedirectRecord } from "../../vault/record.ts";
import { sendText } from "../send-text.ts";
import { CACHE_HEADER } from "./handler.ts";

/** Replays a stored redirect. Parsing its target again keeps a damaged record out of the headers. */
export function sendRedirect(
  response: ServerResponse,
  { status, location }: RedirectRecord,
  cacheStatus: string,
): true {
  const target = URL.parse(location)?.href ?? "/";
  return sendText(response, status, `Moved to ${target}\n`, { Location: target, [CACHE_HEADER]: cacheStatus });
}
