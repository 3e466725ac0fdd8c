// From a body as it was sent to the bytes that a client ends up with, under headers that are true of those bytes.
import { constants, gunzipSync } from "node:zlib";
import { encodingOf, isGzipFile, startsAsGzip } from "../../vault/content-encoding.ts";
import { contentOf, type Header, type Message } from "../capture.ts";
import { optionalCount } from "./fields.ts";
import { decodedContent } from "./http-body-decode.ts";

export type Payload = Omit<Message, "time">;

export interface Sent {
  file: string;
  url: string;
  headers: Header[];
  bytes: Buffer;
  /** False if the capturing program says that it has only a part. */
  complete: boolean;
  /** Whether the format keeps the chunks' framing. */
  keepsChunks?: boolean;
}

/** The headers that say how the bytes of a body were sent. */
export const FRAMING = /^(?:content-length|content-encoding|transfer-encoding)$/i;
/** More than any server stacks. Each costs a pass over the body. */
const MAX_CODINGS = 4;
/** Enough for gzip's header and a first block's tables, and at most 4 MB once decoded. */
const GZIP_SAMPLE_BYTES = 4096;

export function payloadOf({ file, url, headers, keepsChunks, ...sent }: Sent): Payload {
  const named = namedHeaders(headers);
  const isChunked = /chunked/i.test(named["transfer-encoding"] ?? "");
  const declared = isChunked ? undefined : optionalCount(named["content-length"]);
  const joined = isChunked && keepsChunks ? joinChunks(sent.bytes) : undefined;
  const bytes = joined?.bytes ?? sent.bytes;
  const complete = sent.complete && (joined?.complete ?? bytes.length >= (declared ?? 0));
  const codings = codingsOf(url, named, bytes);
  if (codings.length === 0)
    return { headers: withLength(headers, complete ? bytes.length : undefined), complete, body: contentOf(bytes) };
  // The decoded length is known only once somebody asks for the body, so no header gives it.
  return { headers: withLength(headers), complete, body: decodedContent({ bytes, codings, complete, file, url }) };
}

/** A message that has no body. Its headers describe the body that it stands for, and so stay. */
export function emptyPayload(headers: Header[]): Payload {
  return { headers, complete: true, body: contentOf(Buffer.alloc(0)) };
}

/** RFC 9112, section 6.3. */
export function hasNoBody(method: string, code: number): boolean {
  return method === "HEAD" || code < 200 || code === 204 || code === 304;
}

/** Without the headers about the transfer. A `Content-Length` that was there stays, with `length`, if that is given. */
export function withLength(headers: Header[], length?: number): Header[] {
  return headers.flatMap(([name, value]): Header[] => {
    const text = name.toString();
    if (!FRAMING.test(text)) return [[name, value]];
    if (length === undefined || text.toLowerCase() !== "content-length") return [];
    return [[name, typeof value === "string" ? String(length) : Buffer.from(String(length))]];
  });
}

/** By lower-case name, and read as Latin-1. Headers that are lists are joined; of others the last counts. */
export function namedHeaders(headers: Header[]): Record<string, string> {
  const named: Record<string, string> = Object.create(null);
  for (const [given, value] of headers) {
    const name = given.toString("latin1").toLowerCase();
    const isList = name in named && /^(?:accept|cache-control|content-language|link|\w+-encoding)$/.test(name);
    named[name] = (isList ? `${named[name]}, ` : "") + value.toString("latin1");
  }
  return named;
}

/** Whether the header `Content-Encoding: gzip` only says what kind of file this is. */
export function isLabelledGzipFile(url: string, named: Record<string, string>): boolean {
  const parsed = URL.parse(url);
  return encodingOf(named) === "gzip" && isGzipFile(parsed ? [parsed] : [], named);
}

function codingsOf(url: string, named: Record<string, string>, bytes: Buffer): string[] {
  const applied = `${named["content-encoding"] ?? ""},${named["transfer-encoding"] ?? ""}`;
  const codings = encodingOf({ "content-encoding": applied })?.split(", ") ?? [];
  // Some crawlers store the decoded body under the old header.
  if (bytes.length === 0 || (codings.at(-1) === "gzip" && !startsAsGzip(bytes))) return [];
  if (codings.length > MAX_CODINGS) return [`${codings.length} encodings`];
  return codings.length === 1 && isLabelledGzipFile(url, named) && !holdsGzip(bytes) ? [] : codings;
}

function holdsGzip(bytes: Buffer): boolean {
  try {
    return startsAsGzip(gunzipSync(bytes.subarray(0, GZIP_SAMPLE_BYTES), { finishFlush: constants.Z_SYNC_FLUSH }));
  } catch {
    return false;
  }
}

/** Undefined if the bytes do not start as chunks: some crawlers join them, and leave the header. */
function joinChunks(framed: Buffer): { bytes: Buffer; complete: boolean } | undefined {
  const joined = Buffer.allocUnsafe(framed.length);
  for (let at = 0, length = 0; ; ) {
    const lineEnd = framed.indexOf(10, at);
    const line = framed.toString("latin1", at, Math.min(lineEnd + 1, at + 1024));
    const size = Number.parseInt(/^([\da-f]{1,12})[ \t]*(?:;.*)?\r?\n/i.exec(line)?.[1] ?? "", 16);
    if (Number.isNaN(size) && at === 0 && framed.length > 0) return undefined;
    if (!(size > 0)) return { bytes: joined.subarray(0, length), complete: size === 0 };
    at = Math.min(lineEnd + 1 + size, framed.length);
    length += framed.copy(joined, length, lineEnd + 1, at);
    if (framed[at] === 13) at++;
    if (framed[at++] !== 10) return { bytes: joined.subarray(0, length), complete: false };
  }
}
