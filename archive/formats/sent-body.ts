// Turns a body as it was sent into the bytes that the client sees, and corrects the headers to match.
import { gunzipStart } from "../../core/decompress/zlib.ts";
import { isGzipStrict } from "../../core/is-gzip.ts";
import { encodingOf } from "../../vault/content-encoding.ts";
import { contentOf, type Header } from "../capture.ts";
import { optionalCount } from "./fields.ts";
import { isLabelledGzipFile, namedHeaders, type Payload, withLength } from "./http-body.ts";
import { decodedContent } from "./http-body-decode.ts";

export interface Sent {
  file: string;
  url: string;
  headers: Header[];
  bytes: Buffer;
  /** False if the capturing program says that it saved only part of the body. */
  complete: boolean;
  /** Whether the archive format keeps the framing of chunked transfer encoding. */
  keepsChunks?: boolean;
}

/** No real server applies more codings than this. Each one costs a pass over the body. */
const MAX_CODINGS = 4;
/** Enough for gzip's header and the tables of the first block. It decodes to at most 4 MB. */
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
  // The decoded length is not known until the body is read, so `Content-Length` is dropped.
  return { headers: withLength(headers), complete, body: decodedContent({ bytes, codings, complete, file, url }) };
}

function codingsOf(url: string, named: Record<string, string>, bytes: Buffer): string[] {
  const applied = `${named["content-encoding"] ?? ""},${named["transfer-encoding"] ?? ""}`;
  const codings = encodingOf({ "content-encoding": applied })?.split(", ") ?? [];
  // Some crawlers store the decoded body but keep the original header.
  if (bytes.length === 0 || (codings.at(-1) === "gzip" && !isGzipStrict(bytes))) return [];
  if (codings.length > MAX_CODINGS) return [`${codings.length} encodings`];
  return codings.length === 1 && isLabelledGzipFile(url, named) && !containsGzip(bytes) ? [] : codings;
}

function containsGzip(bytes: Buffer): boolean {
  return isGzipStrict(gunzipStart(bytes.subarray(0, GZIP_SAMPLE_BYTES)));
}

/** Undefined if the bytes do not start with a chunk. Some crawlers remove the chunking but keep the header. */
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
