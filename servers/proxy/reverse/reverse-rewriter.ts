import { isUtf8 } from "node:buffer";
import { Readable } from "node:stream";
import { decompress } from "../../../core/decompress/zlib.ts";
import { isGzip } from "../../../core/is-gzip.ts";
import type { LinkRewriter, MapLink } from "../../../ecosystems/shared/server.ts";
import { mediaTypeOf } from "../../../vault/representation.ts";
import type { ProxyOptions } from "../options.ts";
import { bufferBody } from "../rewrite/buffer-body.ts";
import {
  BODY_SPECIFIC_HEADERS,
  type Rewriter,
  type RewriterRequest,
  type RewriterResponse,
} from "../rewrite/rewriter.ts";
import { loadLinkRewriters } from "./link-rewriters.ts";
import { toProxyUrl } from "./map-url.ts";

const MAX_RELINKED_BYTES = 128 * 1024 * 1024;
const READABLE_CODINGS = new Set(["gzip", "br"]);
/** A relative link that stays inside the document's folder works at the proxy without any change. */
const LINK_INSIDE_FOLDER = /^(?![a-z][a-z\d+.-]*:|[/\\]|\.\.)/i;

/** In reverse mode, rewrites redirects and the links in indexes to point at the proxy. The tree keeps the originals. */
export async function reverseRewriter(base: URL, warn: ProxyOptions["warn"]): Promise<Rewriter> {
  const rewriters = await loadLinkRewriters();
  return {
    appliesTo: ({ proxyOrigin }) => proxyOrigin !== undefined,
    async rewrite(request, next, { proxyOrigin }) {
      if (proxyOrigin === undefined) return next(request);
      const url = new URL(request.url);
      const mapLink: MapLink = (link) => {
        const target = LINK_INSIDE_FOLDER.test(link) ? null : URL.parse(link, url.href);
        return (
          (target && toProxyUrl(target, base, proxyOrigin)) ?? (target && !URL.canParse(link) ? target.href : link)
        );
      };
      const accepted = request.headers.get("accept-encoding")?.split(",");
      if (accepted) request.headers.set("accept-encoding", accepted.filter(isReadable).join(",").trim() || "identity");
      const response = await next(request);
      relinkHeaders(response.headers, mapLink);
      return relinkBody({ ...request, url }, response, rewriters, mapLink, warn);
    },
  };
}

function isReadable(coding: string): boolean {
  return READABLE_CODINGS.has(coding.replace(/;.*/, "").trim());
}

function relinkHeaders(headers: Headers, mapLink: MapLink): void {
  for (const name of ["location", "content-location", "link"]) {
    const value = headers.get(name);
    if (value === null) continue;
    // Node reads headers as Latin-1. Without this escaping, the URL parser would treat each raw UTF-8 byte as a
    // character.
    const text = value.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
    headers.set(name, name === "link" ? text.replace(/(?<=<)[^<>]+(?=>)/g, mapLink) : mapLink(text));
  }
}

async function relinkBody(
  request: RewriterRequest,
  response: RewriterResponse,
  rewriters: LinkRewriter[],
  mapLink: MapLink,
  warn: ProxyOptions["warn"],
): Promise<RewriterResponse> {
  const { status, headers } = response;
  const { method, url } = request;
  const type = mediaTypeOf(Object.fromEntries(headers));
  const candidates =
    status === 200 && method !== "HEAD" ? rewriters.filter(({ mayMatch }) => mayMatch(request, type)) : [];
  if (candidates.length === 0) return response;
  const isTooLong = Number(headers.get("content-length")) > MAX_RELINKED_BYTES;
  const buffered = isTooLong ? undefined : await bufferBody(response.body, MAX_RELINKED_BYTES);
  const body = buffered?.body ?? response.body;
  const bytes = buffered?.bytes && (await decode(buffered.bytes, headers.get("content-encoding")));
  if (!bytes)
    warn(`${url.origin}${url.pathname} is too large or cannot be decoded, so its links still point at the origin`);
  const text = bytes && isUtf8(bytes) ? bytes.toString() : undefined;
  let relinked: string | undefined;
  for (const { rewrite } of text ? candidates : []) relinked ??= rewrite(text as string, mapLink, url);
  if (!relinked || relinked === text) return { status, headers, body };
  body?.destroy();
  const changed = Buffer.from(relinked);
  const kept = new Headers([...headers].filter(([name]) => !BODY_SPECIFIC_HEADERS.test(name)));
  kept.delete("content-encoding");
  kept.set("content-length", `${changed.length}`);
  // A weak ETag still allows a 304, but not a range request (RFC 9110, 8.8.1).
  const etag = kept.get("etag");
  if (etag?.startsWith('"')) kept.set("etag", `W/${etag}`);
  // Buffer the new body too, so that it counts toward the memory limit until a slow client has read it.
  return { status, headers: kept, body: (await bufferBody(Readable.from([changed]), MAX_RELINKED_BYTES)).body };
}

async function decode(bytes: Buffer, coding: string | null): Promise<Buffer | undefined> {
  if (coding === null || coding === "identity") return bytes;
  const name = coding.toLowerCase();
  if (!READABLE_CODINGS.has(name)) return undefined;
  // A body that is labelled gzip is also accepted in the zlib format.
  const compression = name === "br" ? "br" : isGzip(bytes) ? "gzip" : "deflate";
  return decompress(compression, bytes, { maxBytes: MAX_RELINKED_BYTES }).catch(() => undefined);
}
