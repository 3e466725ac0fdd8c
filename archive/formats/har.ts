// HTTP Archive 1.2, with the fields that Chromium, Firefox, Safari, Playwright and mitmproxy add.
import type { Capture, CapturedResponse, Datum, Header } from "../capture.ts";
import type { ByteReader } from "./byte-reader.ts";
import {
  countOf,
  type Fields,
  fieldsOf,
  isFields,
  itemsOf,
  optionalCount,
  optionalText,
  optionalTime,
  parseAt,
  textOf,
  timeOfDate,
  timeOfSeconds,
} from "./fields.ts";
import { requestPayload, responsePayload } from "./har-body.ts";
import { itemsIn, keysIn, nextCharacter, openJson, readValue } from "./har-json.ts";

export async function* readHar(input: AsyncIterable<Buffer>, file: string): AsyncGenerator<Capture> {
  const reader = openJson(input, file);
  let index = 0;
  // Files joined with cat are read one after the other.
  do {
    for await (const { entry, start, agent } of readEntries(reader)) {
      const exchange = parseAt(reader, start, () => exchangeOf(fieldsOf(entry, "the entry")));
      yield { agent, ...exchange, source: { file, format: "har", index: index++ } };
    }
  } while (await nextCharacter(reader));
}

async function* readEntries(reader: ByteReader): AsyncGenerator<{ entry: unknown; start: number; agent: string }> {
  const documentStart = reader.offset;
  let agent = "HAR";
  let hasEntries = false;
  for await (const outer of keysIn(reader)) {
    if (outer !== "log") {
      await readValue(reader);
      continue;
    }
    for await (const key of keysIn(reader)) {
      if (key === "entries") {
        hasEntries = true;
        for await (const start of itemsIn(reader)) yield { entry: await readValue(reader), start, agent };
        continue;
      }
      const value = await readValue(reader);
      if (key === "creator" && isFields(value))
        agent = [value.name, value.version].map(optionalText).filter(Boolean).join("/") || agent;
    }
  }
  if (!hasEntries) throw reader.error("this is JSON, but not a HAR file: it has no log.entries", documentStart);
}

function exchangeOf(entry: Fields): Omit<Capture, "agent" | "source"> {
  const requestFields = fieldsOf(entry.request, "the entry's request");
  const responseFields = fieldsOf(entry.response ?? {}, "the entry's response");
  const time = timeOfDate(entry.startedDateTime, "startedDateTime");
  const finishTime = optionalTime(time + durationOf(entry.time)) ?? time;
  const [method, url] = [textOf(requestFields.method, "request.method"), textOf(requestFields.url, "request.url")];
  const error = optionalText(responseFields._error ?? responseFields._failureText ?? responseFields._errorMessage);
  // A request without a response has status 0, or -1 in Playwright's files.
  const code = responseFields.status === -1 ? 0 : countOf(responseFields.status ?? 0, "response.status");
  let response: CapturedResponse | null = null;
  if (code > 0) {
    const receiving = durationOf(isFields(entry.timings) && entry.timings.receive);
    response = {
      time: Math.max(time, Math.round(finishTime - receiving)),
      code,
      reason: optionalText(responseFields.statusText) ?? "",
      ...responsePayload(responseFields, responseHeadersOf(responseFields), {
        method,
        url,
        code,
        failed: Boolean(error),
      }),
    };
  }
  const extra: Capture["extra"] = {};
  if (error) extra.errors = [error];
  if (entry._fromCache) extra.from_cache = true;
  if (entry._webSocketMessages) extra.websocket = framesOf(entry._webSocketMessages, finishTime);
  const request = { time, method, url, ...requestPayload(requestFields, headersOf(requestFields)) };
  return {
    protocol: protocolOf(responseFields.httpVersion || requestFields.httpVersion),
    request,
    response,
    finishTime,
    extra,
  };
}

/**
 * Drops HTTP/2's pseudo-headers, which repeat the method, URL and status. Splits repeated headers, which Chromium joins
 * with newlines.
 */
function headersOf(message: Fields): Header[] {
  return itemsOf(message.headers, "headers").flatMap((item) => {
    const header = fieldsOf(item, "a header");
    const name = textOf(header.name, "a header's name");
    const value = typeof header.value === "number" ? String(header.value) : (optionalText(header.value) ?? "");
    return name.startsWith(":") ? [] : value.split(/\r?\n/).map((line): Header => [name, line]);
  });
}

function responseHeadersOf(response: Fields): Header[] {
  const headers = headersOf(response);
  const target = optionalText(response.redirectURL);
  const hasLocation = headers.some(([name]) => name.toString().toLowerCase() === "location");
  return target && !hasLocation ? [...headers, ["Location", target]] : headers;
}

/** HAR writes -1 for an unknown duration. */
function durationOf(value: unknown): number {
  return typeof value === "number" && value > 0 ? value : 0;
}

function protocolOf(version: unknown): string {
  const name = optionalText(version)
    ?.toUpperCase()
    .replace(/^H(?=\d)/, "HTTP/");
  return name?.startsWith("HTTP/") ? name : "HTTP/1.1";
}

/** WebSocket frames in WRR's form: time, whether the client sent it, opcode, bytes. */
function framesOf(messages: unknown, otherTime: number): Datum[] {
  return itemsOf(messages, "_webSocketMessages").map((message) => {
    const { time, type, opcode, data } = fieldsOf(message, "a WebSocket message");
    const bytes = Buffer.from(optionalText(data) ?? "", opcode === 2 ? "base64" : "utf8");
    return [timeOfSeconds(time) ?? otherTime, type === "send", optionalCount(opcode) ?? 1, bytes];
  });
}
