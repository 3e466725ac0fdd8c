import { decodeContent, decodeContentChunks } from "../../core/decompress/content-encoding.ts";
import { isTooLarge } from "../../core/decompress/limits.ts";
import { explain, VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";
import { withoutCredentials } from "../../core/url-credentials.ts";
import type { Content } from "../capture.ts";
import { describeLimit, MAX_BODY_BYTES } from "./limits.ts";

export interface Encoded {
  bytes: Buffer;
  /** The content codings, in the order in which they were applied. There is at least one. */
  codings: string[];
  /** If false, a truncated body is decoded as far as possible. If true, truncation is an error. */
  complete: boolean;
  /** `file` and `url` are used in error messages. */
  file: string;
  url: string;
}

/**
 * Decodes on first use. `read` and `stream` both stop at `limit`, so that a small record cannot fill memory or a disk.
 */
export function decodedContent(encoded: Encoded, limit = MAX_BODY_BYTES): Content {
  const { codings, complete } = encoded;
  const options = { maxBytes: limit, allowTruncated: !complete };
  let decoded: Buffer | undefined;
  return {
    read() {
      try {
        decoded ??= decodeContent(encoded.bytes, codings, options);
        return decoded;
      } catch (error) {
        throw undecodable(encoded, limit, error);
      }
    },
    async *stream() {
      try {
        yield* decoded ? [decoded] : decodeContentChunks(encoded.bytes, codings, options);
      } catch (error) {
        throw undecodable(encoded, limit, error);
      }
    },
  };
}

function undecodable({ file, url, codings }: Encoded, limit: number, cause: unknown): VaultError {
  const what = isTooLarge(cause)
    ? `decodes to more than ${describeLimit(limit)}`
    : `cannot be decoded as ${codings.join(", ")}: ${explain(cause)}`;
  const where = withoutCredentials(url.replace(/\?.*/s, "?…"));
  return new VaultError("input", printable(`${file}: the body of ${where} ${what}`), { cause });
}
