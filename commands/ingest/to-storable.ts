// Extracts what a tree can store from one capture. Cookies and passwords are removed here.

import { bytesOf, type Capture, type Content, type Message } from "../../archive/capture.ts";
import { namedHeaders } from "../../archive/formats/http-body.ts";
import { VaultError } from "../../core/error.ts";
import { HEADER_VALUE, REDIRECTS } from "../../core/http.ts";
import { parseUrl } from "../../core/url.ts";
import { normalizeAccept } from "../../ecosystems/accept.ts";
import { replayedHeaders } from "../../ecosystems/replayed-headers.ts";
import { parseGitRequest } from "../../vault/git-request.ts";
import { secretParameter } from "../../vault/miss-log/secret-parameter.ts";
import { ANY_TYPE, mediaTypeOf } from "../../vault/representation.ts";
import { isReserved } from "../../vault/shared-content.ts";

export type SkipReason = "method" | "url" | "git" | "status" | "incomplete" | "secret";

interface CapturedBase {
  url: URL;
  /** In milliseconds since 1970. */
  time: number;
  status: number;
  accept: string;
}

export interface CapturedBody extends CapturedBase {
  kind: "body";
  headers: Record<string, string>;
  content: Content;
  /**
   * True for a 304 with the browser's cached body, or a 206 that covers the entire body. Used only if there is no other
   * body.
   */
  isFallback: boolean;
}

export interface CapturedRedirect extends CapturedBase {
  kind: "redirect";
  to: URL;
}

const BODY_STATUSES = new Set([200, 203, 204]);

/** Returns the response to store, or the reason to skip the capture. */
export function toStorable({ request, response }: Capture): CapturedBody | CapturedRedirect | SkipReason {
  if (request.method !== "GET") return "method";
  const url = storableUrl(request.url);
  if (!url) return "url";
  if (!response || !request.complete) return "incomplete";
  const headers = headersOf(response);
  // Git's refs change, and its objects belong in a git mirror.
  if (parseGitRequest(url) || mediaTypeOf(headers).startsWith("application/x-git-")) return "git";
  const { code, time } = response;
  const accept = normalizeAccept(headersOf(request).accept);
  const seen = { url, time, accept: /^[ -~]{1,1024}$/.test(accept) ? accept : ANY_TYPE };
  if (Number.isNaN(new Date(time).getTime())) return "incomplete";
  if (REDIRECTS.has(code)) {
    const location = Buffer.from(headers.location ?? "", "latin1").toString();
    const to = location && storableUrl(URL.parse(location, url.href)?.href ?? "");
    return to ? { ...seen, kind: "redirect", status: code, to } : "url";
  }
  const isFallback = code === 304 || (code === 206 && isFullRange(headers["content-range"]));
  if (!isFallback && !BODY_STATUSES.has(code)) return "status";
  if (!response.complete) return "incomplete";
  const kept = replayedHeaders(headers);
  if (linksToSecret(kept.link, url)) delete kept.link;
  return { ...seen, kind: "body", status: isFallback ? 200 : code, headers: kept, content: response.body, isFallback };
}

/** The URL without its user, password and fragment. */
function storableUrl(text: string): URL | undefined {
  try {
    const { url } = parseUrl("url", text);
    return isReserved(url.href) ? undefined : url;
  } catch (error) {
    if (error instanceof VaultError) return undefined;
    throw error;
  }
}

/** Headers as Node receives them, one character for each byte. A header that Node could not send again is left out. */
function headersOf({ headers }: Message): Record<string, string> {
  const named = namedHeaders(headers.map(([name, value]) => [name, bytesOf(value)]));
  return Object.fromEntries(Object.entries(named).filter(([, value]) => HEADER_VALUE.test(value)));
}

function isFullRange(range: string | undefined): boolean {
  const [, last, total] = /^bytes 0-(\d+)\/(\d+)$/.exec(range ?? "") ?? [];
  return Number(last) + 1 === Number(total);
}

function linksToSecret(link: string | undefined, base: URL): boolean {
  return [...(link ?? "").matchAll(/<([^<>]*)>/g)].some(([, target = ""]) => {
    const url = URL.parse(target, base.href);
    return url !== null && Boolean(url.username || url.password || secretParameter(url));
  });
}
