import { isUtf8 } from "node:buffer";
import type { Document } from "./link.ts";

export type Syntax = "html" | "xml" | "css";

/** Decodes a document. The encoding is detected as browsers do: by byte-order mark, then header, then content. */
export function decodeDocument(document: Document, syntax: Syntax): string {
  const { body } = document;
  if (typeof body === "string") return body.replace(/^\uFEFF/, "");
  const start = body.toString("hex", 0, 4);
  const encoding =
    MARKS.find(([mark]) => start.startsWith(mark))?.[1] ??
    encodingOf(CHARSET.exec(document.header("content-type") ?? "")?.[1]) ??
    declaredInside(body.toString("latin1", 0, PRESCAN_BYTES), syntax) ??
    (isUtf8(body) ? "utf-8" : "windows-1252");
  if (encoding === "utf-8") return body.toString("utf8", start.startsWith("efbbbf") ? 3 : 0);
  // Without `stream`, some releases of Node 20 read windows-1252 as ISO 8859-1, and lose the euro sign and the quotes.
  const decoder = new TextDecoder(encoding);
  return decoder.decode(body, { stream: true }) + decoder.decode();
}

/** The standard requires only 1,024 bytes, but browsers also honour a `<meta>` that is later in the head. */
const PRESCAN_BYTES = 16_384;
const CHARSET = /charset\s*=\s*(?:["']\s*)?([\w.:-]+)/i;
// Byte-order marks. The last two are "<?" in UTF-16 without a mark.
const MARKS = Object.entries({
  efbbbf: "utf-8",
  fffe: "utf-16le",
  feff: "utf-16be",
  "3c003f00": "utf-16le",
  "003c003f": "utf-16be",
});

function declaredInside(head: string, syntax: Syntax): string | undefined {
  const prolog = syntax === "css" ? /^@charset "([^"]*)";/ : /^<\?xml\s[^>]*encoding\s*=\s*["']([^"']*)/;
  const encoding = (syntax === "html" ? declaredInMeta(head) : undefined) ?? encodingOf(prolog.exec(head)?.[1]);
  // If the declaration could be read as ASCII, the document is not UTF-16, whatever it declares.
  return encoding?.startsWith("utf-16") ? "utf-8" : encoding;
}

function declaredInMeta(head: string): string | undefined {
  for (const [tag] of head.matchAll(/<!--.*?(?:-->|$)|<meta[\s/][^>]*/gis)) {
    const declares =
      /^<meta/i.test(tag) && (/http-equiv/i.test(tag) || !/\scontent\s*=\s*["'][^"']*charset/i.test(tag));
    const encoding = declares ? encodingOf(CHARSET.exec(tag)?.[1]) : undefined;
    if (encoding) return encoding;
  }
  return undefined;
}

function encodingOf(label: string | undefined): string | undefined {
  try {
    return label ? new TextDecoder(label).encoding : undefined;
  } catch {
    return undefined;
  }
}
