// HAR stores text as Unicode, whatever its charset was. This file recovers the bytes that were sent.
import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";

interface Lengths {
  /** `Content-Length`, which is reliable. */
  sent: number | undefined;
  /** `content.size`, which some programs compute from the text. */
  size: number | undefined;
}

const BOM = Buffer.from("\ufeff");
const HEADER_CHARSET = /;\s*charset\s*=\s*["']?([\w:.-]+)["']?/i;
const OWN_CHARSET = /(?:<meta\s[^>]*?charset\s*=\s*|^<\?xml\s[^>]*?encoding\s*=\s*|^@charset\s+)["']?([\w:.-]+)/i;
/** The characters of Windows-1252 from 0x80 to 0x9F. */
const WINDOWS_ONLY = iconv.decode(Buffer.from(Array.from({ length: 32 }, (_, index) => 0x80 + index)), "windows-1252");

/** Encodes text in its declared charset. If that is not possible, it stays UTF-8 and `relabel` is true. */
export function encodeText(text: string, type: string, lengths: Lengths): { bytes: Buffer; relabel: boolean } {
  const own = /html|xml|css/i.test(type) ? OWN_CHARSET.exec(text.slice(0, 1024))?.[1] : undefined;
  const charset = charsetOf(HEADER_CHARSET.exec(type)?.[1] ?? own);
  const length = lengths.sent ?? lengths.size;
  const utf8 = Buffer.from(text);
  if (charset !== undefined && charset !== "utf-8") {
    const bytes = encodeLegacy(text, charset, length);
    return { bytes: bytes ?? utf8, relabel: !bytes };
  }
  // Browsers drop a byte-order mark.
  if (text && utf8.length + BOM.length === length) return { bytes: Buffer.concat([BOM, utf8]), relabel: false };
  // Chromium reads text with no charset as Windows-1252, so "é" in UTF-8 is saved as "Ã©". Real text rarely looks like
  // that, so it is undone.
  const single = utf8.length === text.length || utf8.length === lengths.sent ? undefined : encodeWindows1252(text);
  const isMisread = single && (single.length === length || (!charset && /^text\//i.test(type) && isUtf8(single)));
  return { bytes: isMisread ? single : utf8, relabel: false };
}

export function labelledUtf8(type: string): string {
  return `${type.replace(HEADER_CHARSET, "")}; charset=utf-8`;
}

/** Reads the label as browsers do: `iso-8859-1` means Windows-1252, and an unknown label is ignored. */
function charsetOf(label: string | undefined): string | undefined {
  try {
    return label === undefined ? undefined : new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function encodeLegacy(text: string, charset: string, length: number | undefined): Buffer | undefined {
  if (charset === "windows-1252") return encodeWindows1252(text);
  if (!iconv.encodingExists(charset)) return undefined;
  const bytes = iconv.encode(text, charset, { addBOM: /^utf-16/.test(charset) && text.length * 2 + 2 === length });
  return iconv.decode(bytes, charset) === text ? bytes : undefined;
}

/** Browsers read the five undefined bytes of Windows-1252 as control characters, which iconv-lite cannot encode. */
function encodeWindows1252(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, "latin1");
  for (const { 0: character, index } of text.matchAll(/[\u0100-\uffff]/g)) {
    const offset = character === "\ufffd" ? -1 : WINDOWS_ONLY.indexOf(character);
    if (offset < 0) return undefined;
    bytes[index] = 0x80 + offset;
  }
  return bytes;
}
