// Helpers for the headers that describe a body, shared by the archive readers.
import { encodingOf, isGzipFile } from "../../vault/content-encoding.ts";
import { contentOf, type Header, type Message } from "../capture.ts";

export type Payload = Omit<Message, "time">;

/** The headers that say how the bytes of a body were sent. */
export const FRAMING = /^(?:content-length|content-encoding|transfer-encoding)$/i;
/** A message without a body, such as a 304. Its headers describe the resource's body, so they are kept unchanged. */
export function emptyPayload(headers: Header[]): Payload {
  return { headers, complete: true, body: contentOf(Buffer.alloc(0)) };
}

/** RFC 9112, section 6.3. */
export function hasNoBody(method: string, code: number): boolean {
  return method === "HEAD" || code < 200 || code === 204 || code === 304;
}

/** Removes the framing headers. If `length` is given, an existing `Content-Length` is kept with that value. */
export function withLength(headers: Header[], length?: number): Header[] {
  return headers.flatMap(([name, value]): Header[] => {
    const text = name.toString();
    if (!FRAMING.test(text)) return [[name, value]];
    if (length === undefined || text.toLowerCase() !== "content-length") return [];
    return [[name, typeof value === "string" ? String(length) : Buffer.from(String(length))]];
  });
}

/**
 * Headers by lower-case name, read as Latin-1. Repeated list headers are joined. For other headers the last value wins.
 */
export function namedHeaders(headers: Header[]): Record<string, string> {
  const named: Record<string, string> = Object.create(null);
  for (const [given, value] of headers) {
    const name = given.toString("latin1").toLowerCase();
    const isList = name in named && /^(?:accept|cache-control|content-language|link|\w+-encoding)$/.test(name);
    named[name] = (isList ? `${named[name]}, ` : "") + value.toString("latin1");
  }
  return named;
}

/** Whether `Content-Encoding: gzip` only describes a gzip file, such as a `.tar.gz`, and must not be decoded. */
export function isLabelledGzipFile(url: string, named: Record<string, string>): boolean {
  const parsed = URL.parse(url);
  return encodingOf(named) === "gzip" && isGzipFile(parsed ? [parsed] : [], named);
}
