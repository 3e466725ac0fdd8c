// HAR holds a body decoded, and text as Unicode whatever its charset was. This finds the bytes that were sent.
import iconv from "iconv-lite";
import { encodingOf, startsAsGzip } from "../../vault/content-encoding.ts";
import { contentOf, type Header } from "../capture.ts";
import { type Fields, fieldsOf, isFields, itemsOf, malformed, optionalCount, optionalText } from "./fields.ts";
import { emptyPayload, hasNoBody, isLabelledGzipFile, namedHeaders, type Payload, withLength } from "./http-body.ts";

export interface Asked {
  method: string;
  url: string;
  code: number;
  /** The browser says that the transfer broke. */
  failed: boolean;
}

const BOM = Buffer.from("\ufeff");
const HEADER_CHARSET = /;\s*charset\s*=\s*["']?([\w:.-]+)["']?/i;
const OWN_CHARSET = /(?:<meta\s[^>]*?charset\s*=\s*|^<\?xml\s[^>]*?encoding\s*=\s*|^@charset\s+)["']?([\w:.-]+)/i;

export function requestPayload(request: Fields, headers: Header[]): Payload {
  const posted = isFields(request.postData) ? request.postData : {};
  const named = namedHeaders(headers);
  const text = optionalText(posted.text) || formOf(posted);
  const bytes = posted.encoding === "base64" ? fromBase64(text) : Buffer.from(text);
  const declared = sentLength(named) ?? (bytes.length === 0 ? optionalCount(request.bodySize) : undefined);
  const complete = bytes.length === (declared ?? bytes.length);
  return { headers: withLength(headers, complete ? bytes.length : undefined), complete, body: contentOf(bytes) };
}

export function responsePayload(response: Fields, given: Header[], asked: Asked): Payload {
  const content = fieldsOf(response.content ?? {}, "response.content");
  const text = optionalText(content.text);
  // With a 304, browsers give the body that they had cached.
  const isBare = hasNoBody(asked.method, asked.code);
  if (isBare && !text) return emptyPayload(given);
  const named = namedHeaders(given);
  const sent = isBare ? undefined : sentLength(named);
  const size = optionalCount(content.size);
  const type = named["content-type"] ?? (text ? optionalText(content.mimeType)?.match(/^\S+\/.*/)?.[0] : undefined);
  const isText = content.encoding !== "base64";
  const { bytes, relabel } = isText
    ? encodeText(text ?? "", type ?? "", sent ?? size)
    : { bytes: fromBase64(text ?? ""), relabel: false };

  // `size` counts the bytes that were sent or the text's in UTF-8, depending on the browser.
  const isShort = Math.max(bytes.length, isText ? Buffer.byteLength(text ?? "") : 0) < Math.max(sent ?? 0, size ?? 0);
  const isLeftOut = text === undefined && (size !== 0 || Boolean(optionalCount(response.bodySize)));
  const isMangled =
    isText && text?.includes("\ufffd") && (sent !== undefined || !/^text\/|script|json|xml/.test(type ?? ""));
  const isUnpacked = isLabelledGzipFile(asked.url, named) && !startsAsGzip(bytes);
  const complete = bytes.length === sent || !(isShort || isLeftOut || isMangled || isUnpacked || asked.failed);

  let headers = withLength(given, complete ? bytes.length : undefined);
  if (type && (relabel || named["content-type"] === undefined)) {
    headers = headers.filter(([name]) => name.toString().toLowerCase() !== "content-type");
    headers.push(["Content-Type", relabel ? `${type.replace(HEADER_CHARSET, "")}; charset=utf-8` : type]);
  }
  return { headers, complete, body: contentOf(bytes) };
}

/** `Content-Length`, where it is that of the decoded body. */
function sentLength(named: Record<string, string>): number | undefined {
  return encodingOf(named) || named["transfer-encoding"] ? undefined : optionalCount(named["content-length"]);
}

/**
 * The text in the charset that it declares, unless only another reading has the known length: browsers drop a
 * byte-order mark, and read unlabelled text as Windows-1252. What its charset cannot hold stays UTF-8, and says so.
 */
function encodeText(text: string, type: string, length: number | undefined): { bytes: Buffer; relabel: boolean } {
  const utf8 = Buffer.from(text);
  const own = /html|xml|css/i.test(type) ? OWN_CHARSET.exec(text.slice(0, 1024))?.[1] : undefined;
  const label = HEADER_CHARSET.exec(type)?.[1] ?? own;
  const charset = label === undefined ? "utf-8" : charsetOf(label);
  const encode = (name: string): Buffer | undefined => {
    if (!iconv.encodingExists(name)) return undefined;
    const bytes = iconv.encode(text, name);
    return iconv.decode(bytes, name) === text ? bytes : undefined;
  };
  if (charset !== "utf-8") {
    const bytes = encode(charset);
    const marked = bytes && /^utf-16/.test(charset) && bytes.length + 2 === length;
    return { bytes: marked ? iconv.encode(text, charset, { addBOM: true }) : (bytes ?? utf8), relabel: !bytes };
  }
  if (text && utf8.length + BOM.length === length) return { bytes: Buffer.concat([BOM, utf8]), relabel: false };
  const isSingleBytes = utf8.length !== length && text.length === length;
  return { bytes: (isSingleBytes && (encode("windows-1252") ?? encode("latin1"))) || utf8, relabel: false };
}

/** As browsers read the label: `iso-8859-1` is Windows-1252, and an unknown one says nothing. */
function charsetOf(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return "utf-8";
  }
}

function fromBase64(text: string): Buffer {
  if (/[^\w+/=\s-]/.test(text)) malformed("a body is not the base64 that it is said to be");
  return Buffer.from(text, "base64");
}

/** Some programs give a form only as its fields. */
function formOf(posted: Fields): string {
  if (!optionalText(posted.mimeType)?.includes("x-www-form-urlencoded")) return "";
  const fields = itemsOf(posted.params, "postData.params").filter(isFields);
  return String(
    new URLSearchParams(
      fields.map(({ name, value }): [string, string] => [optionalText(name) ?? "", optionalText(value) ?? ""]),
    ),
  );
}
