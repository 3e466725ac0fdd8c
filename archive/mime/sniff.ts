import { isUtf8 } from "node:buffer";
import { BINARY, type MediaType, mediaType } from "./media-types.ts";

export interface Sniffed extends MediaType {
  charset?: string;
}

/** Text without markup. From its content alone, it could be a script, a style sheet or prose. */
export const SOME_TEXT: MediaType = {
  type: "text/plain",
  kinds: ["text", "javascript", "css", "json"],
  extensions: [".txt", ".js", ".mjs", ".css", ".mcss", ".json"],
};

/** Large enough for a licence comment before the first tag. */
const HEAD_BYTES = 16_384;

// The MIME Sniffing Standard, sections 6 and 7.1, as hex. A weak signature is short enough to occur by chance.
const SIGNATURES: [pattern: RegExp, type: string, weak?: true][] = [
  [/^89504e470d0a1a0a/, "image/png"],
  [/^ffd8ff/, "image/jpeg"],
  [/^474946383[79]61/, "image/gif"],
  [/^52494646.{8}574542505650/, "image/webp"],
  [/^52494646.{8}57415645/, "audio/wave"],
  [/^52494646.{8}41564920/, "video/avi"],
  [/^464f524d.{8}41494646/, "audio/aiff"],
  [/^494433/, "audio/mpeg"],
  [/^4d54686400000006/, "audio/midi"],
  [/^4f67675300/, "application/ogg"],
  [/^774f4646/, "font/woff"],
  [/^774f4632/, "font/woff2"],
  [/^4f54544f/, "font/otf"],
  [/^74746366/, "font/collection"],
  [/^255044462d/, "application/pdf"],
  [/^252150532d41646f62652d/, "application/postscript"],
  [/^1f8b08/, "application/gzip"],
  [/^504b0304/, "application/zip"],
  [/^5261722[01]1a07/, "application/rar"],
  [/^00000[12]00/, "image/x-icon", true],
  [/^424d/, "image/bmp", true],
  [/^00010000/, "font/ttf", true],
  [/^.{68}4c50/, "font/otf", true],
];

const BYTE_ORDER_MARKS = Object.entries({ efbbbf: "utf-8", fffe: "utf-16le", feff: "utf-16be" });

const HTML_TAGS = new Set(
  `a article b body br div em font footer frame frameset h1 h2 h3 h4 h5 head header html i iframe link meta nav p
   script section span strike strong style table tbody td tfoot th thead title tr`.split(/\s+/),
);

/** Detects a body's type from its content. `charset` is the one that its header declares. */
export function sniff(body: Buffer | string, charset?: string): Sniffed {
  if (typeof body === "string") return { ...markupOf(body.slice(0, HEAD_BYTES)), charset };
  const start = body.toString("hex", 0, 36);
  const [, type, weak] = SIGNATURES.find(([pattern]) => pattern.test(start)) ?? [];
  // Prose may start with "BM" too, but the formats with weak signatures all have zeros in their headers.
  if (type && (!weak || body.subarray(0, 64).includes(0))) {
    const found = known(type);
    return weak ? { ...found, kinds: [...found.kinds, "unknown"] } : found;
  }
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  for (const label of [marked, charset]) {
    const head = label && decodeHead(body, label);
    if (head !== undefined) return { ...markupOf(head), charset: label };
  }
  return body.includes(0) ? BINARY : markupOf(body.toString("latin1", 0, HEAD_BYTES));
}

/** Undefined if the charset is unknown, or the body is not in it. */
function decodeHead(body: Buffer, charset: string): string | undefined {
  try {
    const decoder = new TextDecoder(charset, { fatal: true });
    if (decoder.encoding === "utf-8" && !isUtf8(body)) return undefined;
    return decoder.decode(body.subarray(0, HEAD_BYTES), { stream: true });
  } catch {
    return undefined;
  }
}

function markupOf(head: string): MediaType {
  const [prolog = "", declaration] = /^\s*(<\?xml(?:\s[^>]*)?>)?\s*/i.exec(head) ?? [];
  let rest = head.slice(prolog.length);
  while (rest.startsWith("<!--") && rest.includes("-->")) rest = rest.slice(rest.indexOf("-->") + 3).trimStart();
  const [, doctype, name = ""] = /^<(!doctype\s+)?(\w+)[\s>]/i.exec(rest) ?? [];
  const tag = name.toLowerCase();
  if (doctype ? tag === "html" : HTML_TAGS.has(tag)) return known("text/html");
  if (tag === "svg") return known("image/svg+xml");
  return declaration ? known("text/xml") : SOME_TEXT;
}

function known(type: string): MediaType {
  return mediaType(type) ?? BINARY;
}
