import { isUtf8 } from "node:buffer";
import { printable } from "../../core/printable.ts";

/** A byte that is not plain ASCII, with as many as would follow it in UTF-8. */
const SPECIAL = /[\xc0-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf7][\x80-\xbf]{3}|[^ -[\]-~]/g;

/** Turns bytes, decoded as Latin-1, into one printable line of UTF-8. No two names give the same text. */
export function escapeName(name: string): string {
  return name.replace(SPECIAL, (piece) => {
    if (piece === "\\") return "\\\\";
    if (piece === "\n") return "\\n";
    const bytes = Buffer.from(piece, "latin1");
    const text = bytes.toString();
    return isUtf8(bytes) && printable(text) === text ? piece : bytes.toString("hex").replace(/../g, "\\x$&");
  });
}
