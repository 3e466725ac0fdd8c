import { isUtf8 } from "node:buffer";
import { printable } from "../../core/printable.ts";

/** A byte that is not plain ASCII, with as many as would follow it in UTF-8. */
const SPECIAL = /[\xc0-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf7][\x80-\xbf]{3}|[^ -[\]-~]/g;
/** The characters that describe-forest writes as a backslash and a letter, and their letters. */
const [NAMED, LETTERS] = ["\\\0\x07\b\t\n\v\f\r\x1b", "\\0abtnvfre"];
/** describe-forest also escapes these invisible characters (RFC 3454, table C.2.2). */
const INVISIBLE = /[\u06dd\u070f\u180e\u200c-\u200d\u2060-\u2063\u206a-\u206f\ufeff\ufff9-\ufffc\u{1d173}-\u{1d17a}]/u;

/** Turns bytes, decoded as Latin-1, into one printable line of UTF-8. No two names give the same text. */
export function escapeName(name: string): string {
  return name.replace(SPECIAL, (piece) => {
    if (NAMED.includes(piece)) return `\\${LETTERS[NAMED.indexOf(piece)]}`;
    const bytes = Buffer.from(piece, "latin1");
    const text = bytes.toString();
    if (isUtf8(bytes) && printable(text) === text && !INVISIBLE.test(text)) return piece;
    return bytes.toString("hex").toUpperCase().replace(/../g, "\\x$&");
  });
}
