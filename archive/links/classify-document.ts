import { mediaType } from "../mime/media-types.ts";
import { SOME_TEXT, sniff } from "../mime/sniff.ts";
import type { Syntax } from "./decode-document.ts";
import type { Document } from "./link.ts";

export interface Classified {
  /** `inert` means a known type that cannot run or load anything. */
  syntax: Syntax | "script" | "inert" | "unknown";
  /** The media type, without parameters. */
  type: string;
  /** A style sheet that a browser might also read as a page. */
  ambiguous?: boolean;
}

/**
 * The most active content that a browser could read this document as. A file on disk has no header, and its name may
 * come from the declared type, the content or the URL, so all three are considered.
 */
export function classifyDocument(document: Document): Classified {
  const header = document.header("content-type") ?? "";
  const declared = /^\s*([^\s/;,]+\/[^\s;,]+)/.exec(header)?.[1]?.toLowerCase() ?? "";
  const claimed = mediaType(declared)?.kinds ?? ["unknown"];
  const found = sniff(document.body, /charset\s*=\s*["']?([\w.:-]+)/i.exec(header)?.[1]);
  const isText = found.kinds.includes("text");
  const isPlain = found.type === SOME_TEXT.type;
  const claimsMarkup = claimed.includes("html") || claimed.includes("xml") || declared === "text/xsl";

  if (claimed[0] === "css" || (isPlain && /\.m?css$/i.test(document.url.pathname))) {
    return { syntax: "css", type: "text/css", ambiguous: claimed[0] !== "css" || !isPlain };
  }
  if (claimed[0] === "javascript" && (isPlain || !isText)) return { syntax: "script", type: "text/javascript" };
  if (claimsMarkup && !isText && found.extensions.length > 0 && !ACTIVE_HTML.test(document.body.toString("latin1"))) {
    return { syntax: "inert", type: found.type };
  }
  if (claimed[0] === "html") return { syntax: "html", type: "text/html" };
  if (declared === "application/xhtml+xml" || declared === "image/svg+xml") return { syntax: "xml", type: declared };
  if (found.type === "text/html") {
    if (claimsMarkup) return { syntax: "xml", type: declared };
    return { syntax: "html", type: declared === "text/plain" ? declared : "text/html" };
  }
  if (found.type === "image/svg+xml") return { syntax: "xml", type: found.type };
  if (claimsMarkup || found.type === "text/xml") {
    const syntax = ACTIVE_XML.test(document.body.toString("latin1")) ? "xml" : "inert";
    return { syntax, type: claimsMarkup ? declared : found.type };
  }
  const isUnknown = claimed[0] === "unknown" && found.kinds[0] === "unknown";
  return { syntax: isUnknown ? "unknown" : "inert", type: declared || found.type };
}

/**
 * An image sent with an HTML type is left unchanged, unless it contains something like an attribute, or an ISO 2022
 * escape that could hide one.
 */
const ACTIVE_HTML = /<(script|style)|[\s/"']([a-z-]{4,}|src)\s*=|:href|\p{Cc}(\(B|\$[B@])/iu;
/** Feeds and other XML data are left unchanged, unless they contain a name that browsers act on, or could hide one. */
const ACTIVE_XML =
  /<\?xml-stylesheet|<!DOCTYPE|w3\.org\/(1999\/(xhtml|xlink|XSL)|2000\/svg|1998\/Math)|xmlns[\w:.-]*\s*=\s*("[^"&]*|'[^'&]*)&|xmlns:[^\s=]{0,64}[^\s=\w.-]|[^\P{Cc}\s\x7f-\x9f]/u;
