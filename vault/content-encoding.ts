// What a `Content-Encoding` means for the bytes that are kept, whether they are fetched or read from an archive.
import { mediaTypeOf } from "./representation.ts";

const ENCODINGS = /^(?:gzip|deflate|br|zstd|(?:x-)?compress)$/;
const GZIP_NAME = /\.(?:gz|tgz|crate|apk)$/i;
const GZIP_TYPE = /^application\/(?:x-)?(?:gzip|gunzip|tgz|gtar|compressed-tar)$/;

/** The codings in the order in which they were applied, joined by `, `. */
export function encodingOf(headers: Record<string, string>): string | undefined {
  const named = headers["content-encoding"]?.toLowerCase().replaceAll("x-gzip", "gzip").split(",");
  // Misconfigured storage services put a charset, "none" or "aws-chunked" here. Browsers ignore those values.
  const real = named?.map((name) => name.trim()).filter((name) => ENCODINGS.test(name));
  return real?.join(", ") || undefined;
}

/** Whether the body is itself a gzip file. Servers label these as gzip-encoded, and decoding one breaks its checksum. */
export function isGzipFile(urls: URL[], headers: Record<string, string>): boolean {
  return urls.some(({ pathname }) => GZIP_NAME.test(pathname)) || GZIP_TYPE.test(mediaTypeOf(headers));
}
