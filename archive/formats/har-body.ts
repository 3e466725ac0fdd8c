// HAR stores a decoded body with its original headers, and browsers omit or truncate bodies without saying so.
import { isGzipStrict } from "../../core/is-gzip.ts";
import { encodingOf } from "../../vault/content-encoding.ts";
import { contentOf, type Header } from "../capture.ts";
import { type Fields, fieldsOf, isFields, itemsOf, malformed, optionalCount, optionalText } from "./fields.ts";
import { encodeText, labelledUtf8 } from "./har-text.ts";
import { emptyPayload, hasNoBody, isLabelledGzipFile, namedHeaders, type Payload, withLength } from "./http-body.ts";

export interface ExchangeInfo {
  method: string;
  url: string;
  code: number;
  /** The browser reported that the transfer failed. */
  failed: boolean;
}

export function requestPayload(request: Fields, headers: Header[]): Payload {
  const posted = isFields(request.postData) ? request.postData : {};
  const named = namedHeaders(headers);
  const text = optionalText(posted.text) || formOf(posted);
  const bytes = posted.encoding === "base64" ? fromBase64(text) : Buffer.from(text);
  const declared = sentLength(named) ?? (bytes.length === 0 ? optionalCount(request.bodySize) : undefined);
  const complete = bytes.length === (declared ?? bytes.length);
  return { headers: withLength(headers, complete ? bytes.length : undefined), complete, body: contentOf(bytes) };
}

export function responsePayload(response: Fields, given: Header[], exchange: ExchangeInfo): Payload {
  const content = fieldsOf(response.content ?? {}, "response.content");
  const text = optionalText(content.text);
  // With a 304, browsers save the body from their cache.
  const isBare = hasNoBody(exchange.method, exchange.code);
  if (isBare && !text) return emptyPayload(given);
  const named = namedHeaders(given);
  const sent = isBare ? undefined : sentLength(named);
  const size = decodedSize(content, response.bodySize);
  const type = named["content-type"] ?? (text ? optionalText(content.mimeType)?.match(/^\S+\/.*/)?.[0] : undefined);
  const isText = content.encoding !== "base64";
  const { bytes, relabel } = isText
    ? encodeText(text ?? "", type ?? "", { sent, size })
    : { bytes: fromBase64(text ?? ""), relabel: false };

  // Depending on the browser, `size` is the number of bytes sent or the text's length in UTF-8.
  const isShort = Math.max(bytes.length, isText ? Buffer.byteLength(text ?? "") : 0) < Math.max(sent ?? 0, size ?? 0);
  const isLeftOut = text === undefined && (size !== 0 || Boolean(optionalCount(response.bodySize)));
  const isMangled =
    isText && text?.includes("\ufffd") && (sent !== undefined || !/^text\/|script|json|xml/.test(type ?? ""));
  const isUnpacked = isLabelledGzipFile(exchange.url, named) && !isGzipStrict(bytes);
  const complete = bytes.length === sent || !(isShort || isLeftOut || isMangled || isUnpacked || exchange.failed);

  let headers = withLength(given, complete ? bytes.length : undefined);
  if (type && (relabel || named["content-type"] === undefined)) {
    headers = headers.filter(([name]) => name.toString().toLowerCase() !== "content-type");
    headers.push(["Content-Type", relabel ? labelledUtf8(type) : type]);
  }
  return { headers, complete, body: contentOf(bytes) };
}

/** `Content-Length`, if it is the length of the decoded body. */
function sentLength(named: Record<string, string>): number | undefined {
  return encodingOf(named) || named["transfer-encoding"] ? undefined : optionalCount(named["content-length"]);
}

/** mitmproxy writes the encoded size as both `size` and `bodySize`. Adding `compression` gives the decoded size. */
function decodedSize({ size, compression }: Fields, bodySize: unknown): number | undefined {
  const isEncoded = typeof size === "number" && size > 0 && size === bodySize && typeof compression === "number";
  return optionalCount(isEncoded ? size + compression : size);
}

function fromBase64(text: string): Buffer {
  if (/[^\w+/=\s-]/.test(text)) malformed("a body is marked as base64, but is not valid base64");
  return Buffer.from(text, "base64");
}

/** Some programs save only a form's fields, and not its text. */
function formOf(posted: Fields): string {
  if (!optionalText(posted.mimeType)?.includes("x-www-form-urlencoded")) return "";
  const fields = itemsOf(posted.params, "postData.params").filter(isFields);
  return String(
    new URLSearchParams(
      fields.map(({ name, value }): [string, string] => [optionalText(name) ?? "", optionalText(value) ?? ""]),
    ),
  );
}
