import { isUtf8 } from "node:buffer";
import { Readable } from "node:stream";
import { decompress } from "../../../core/decompress/zlib.ts";
import { isGzip } from "../../../core/is-gzip.ts";
import type { LinkRewriter, MapLink } from "../../../ecosystems/shared/server.ts";
import { mediaTypeOf } from "../../../vault/representation.ts";
import type { ProxyOptions } from "../options.ts";
import { holdBody } from "../rewrite/hold-body.ts";
import { type Answer, OF_THE_BYTES, type Question, type Rewriter } from "../rewrite/rewriter.ts";
import { loadLinkRewriters } from "./link-rewriters.ts";
import { atProxy } from "./mirror.ts";

const MAX_RELINKED_BYTES = 128 * 1024 * 1024;
const READABLE_CODINGS = new Set(["gzip", "br"]);
/** Such a link means the same at the proxy as at the origin. */
const BELOW_THE_DOCUMENT = /^(?![a-z][a-z\d+.-]*:|[/\\]|\.\.)/i;

/** Makes the redirects and indexes that a client gets in reverse mode name the proxy. The tree keeps the origin's. */
export async function leadBack(base: URL, warn: ProxyOptions["warn"]): Promise<Rewriter> {
  const rewriters = await loadLinkRewriters();
  return {
    concerns: ({ reversedAt }) => reversedAt !== undefined,
    async rewrite(question, next, { reversedAt }) {
      if (reversedAt === undefined) return next(question);
      const url = new URL(question.url);
      const lead: MapLink = (link) => {
        const target = BELOW_THE_DOCUMENT.test(link) ? null : URL.parse(link, url.href);
        return (target && atProxy(target, base, reversedAt)) ?? (target && !URL.canParse(link) ? target.href : link);
      };
      const accepted = question.headers.get("accept-encoding")?.split(",");
      if (accepted) question.headers.set("accept-encoding", accepted.filter(isReadable).join(",").trim() || "identity");
      const answer = await next(question);
      relinkHeaders(answer.headers, lead);
      return relinkBody({ ...question, url }, answer, rewriters, lead, warn);
    },
  };
}

function isReadable(coding: string): boolean {
  return READABLE_CODINGS.has(coding.replace(/;.*/, "").trim());
}

function relinkHeaders(headers: Headers, lead: MapLink): void {
  for (const name of ["location", "content-location", "link"]) {
    const value = headers.get(name);
    if (value === null) continue;
    // Headers are read as Latin-1, and a URL would take each byte of raw UTF-8 for a character.
    const text = value.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
    headers.set(name, name === "link" ? text.replace(/(?<=<)[^<>]+(?=>)/g, lead) : lead(text));
  }
}

async function relinkBody(
  question: Question,
  answer: Answer,
  rewriters: LinkRewriter[],
  lead: MapLink,
  warn: ProxyOptions["warn"],
): Promise<Answer> {
  const { status, headers } = answer;
  const { method, url } = question;
  const type = mediaTypeOf(Object.fromEntries(headers));
  const candidates =
    status === 200 && method !== "HEAD" ? rewriters.filter(({ mayMatch }) => mayMatch(question, type)) : [];
  if (candidates.length === 0) return answer;
  const isTooLong = Number(headers.get("content-length")) > MAX_RELINKED_BYTES;
  const held = isTooLong ? undefined : await holdBody(answer.body, MAX_RELINKED_BYTES);
  const body = held?.body ?? answer.body;
  const bytes = held?.bytes && (await decode(held.bytes, headers.get("content-encoding")));
  if (!bytes)
    warn(`${url.origin}${url.pathname} is too large or cannot be decoded, so its links still name the origin`);
  const text = bytes && isUtf8(bytes) ? bytes.toString() : undefined;
  let relinked: string | undefined;
  for (const { rewrite } of text ? candidates : []) relinked ??= rewrite(text as string, lead, url);
  if (!relinked || relinked === text) return { status, headers, body };
  body?.destroy();
  const changed = Buffer.from(relinked);
  const kept = new Headers([...headers].filter(([name]) => !OF_THE_BYTES.test(name)));
  kept.delete("content-encoding");
  kept.set("content-length", `${changed.length}`);
  // A weak tag still earns a 304, but no range (RFC 9110, 8.8.1).
  const etag = kept.get("etag");
  if (etag?.startsWith('"')) kept.set("etag", `W/${etag}`);
  // Held again, so that it counts as memory in use until a slow client has read it.
  return { status, headers: kept, body: (await holdBody(Readable.from([changed]), MAX_RELINKED_BYTES)).body };
}

async function decode(bytes: Buffer, coding: string | null): Promise<Buffer | undefined> {
  if (coding === null || coding === "identity") return bytes;
  const name = coding.toLowerCase();
  if (!READABLE_CODINGS.has(name)) return undefined;
  // A body that is labelled gzip is also accepted in the zlib format.
  const compression = name === "br" ? "br" : isGzip(bytes) ? "gzip" : "deflate";
  return decompress(compression, bytes, { maxBytes: MAX_RELINKED_BYTES }).catch(() => undefined);
}
