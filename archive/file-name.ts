// A file name is bytes, and old archives have names that are not UTF-8. As in Python, a string represents each such
// byte as a lone surrogate from U+DC80 to U+DCFF.
import { isUtf8 } from "node:buffer";

const ESCAPED_BYTE = /([\udc80-\udcff])/u;

export function decodeFileName(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString("latin1").replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(0xdc00 + byte.charCodeAt(0)));
}

/** Converts a path that may contain such bytes back, for a file system call or for printing. */
export function systemPath(path: string): string | Buffer {
  if (!ESCAPED_BYTE.test(path)) return path;
  const parts = path.split(ESCAPED_BYTE);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - 0xdc00) : Buffer.from(part))),
  );
}
