// Reads mitmproxy's flow dumps, from version 0.10 on. Fields were renamed over the years but kept their meaning, so
// each field is looked up under all its names, whatever version the flow declares.
import { bytesOf, type Capture, type CapturedResponse, type Datum, type Header, headerOf } from "../capture.ts";
import { ByteReader } from "./byte-reader.ts";
import {
  countOf,
  type Fields,
  fieldsOf,
  isFields,
  itemsOf,
  malformed,
  optionalCount,
  optionalText,
  parseAt,
  textOf,
  timeOfSeconds,
} from "./fields.ts";
import { emptyPayload, hasNoBody, type Payload } from "./http-body.ts";
import { readTnetstring } from "./mitmproxy-tnetstring.ts";
import { payloadOf } from "./sent-body.ts";

type Exchange = Omit<Capture, "source">;

/** How many WebSocket handshakes may wait for their messages at the same time. */
const MAX_OPEN_SOCKETS = 256;

export async function* readMitmproxy(input: AsyncIterable<Buffer>, file: string): AsyncGenerator<Capture> {
  let index = 0;
  for await (const exchange of readExchanges(new ByteReader(input, file)))
    yield { ...exchange, source: { file, format: "mitmproxy", index: index++ } };
}

/**
 * Before mitmproxy 7, a WebSocket's messages were saved later as a separate flow, so the handshake has to wait for it.
 */
async function* readExchanges(reader: ByteReader): AsyncGenerator<Exchange> {
  const handshakes = new Map<string | undefined, Exchange>();
  function* release(id: string | undefined): Generator<Exchange> {
    const handshake = handshakes.get(id);
    handshakes.delete(id);
    if (handshake) yield handshake;
  }
  function* take(flow: Fields): Generator<Exchange> {
    const type = optionalText(flow.type) ?? "http";
    const metadata = isFields(flow.metadata) ? flow.metadata : {};
    if (type === "websocket") {
      const id = optionalText(metadata.websocket_handshake);
      const handshake = handshakes.get(id);
      if (handshake) handshake.extra.websocket = framesOf(flow, handshake.finishTime);
      yield* release(id);
    } else if (type === "http" && metadata.websocket === true) {
      const id = optionalText(flow.id);
      yield* release(handshakes.size < MAX_OPEN_SOCKETS || handshakes.has(id) ? id : handshakes.keys().next().value);
      handshakes.set(id, exchangeOf(flow, reader.file));
    } else if (type === "http") yield exchangeOf(flow, reader.file);
  }
  try {
    while (!(await reader.atEnd())) {
      const start = reader.offset;
      const flow = await readTnetstring(reader);
      yield* parseAt(reader, start, () => [...take(fieldsOf(flow, "the flow"))]);
    }
  } catch (error) {
    yield* handshakes.values();
    throw error;
  }
  yield* handshakes.values();
}

function exchangeOf(flow: Fields, file: string): Exchange {
  const requestFields = fieldsOf(flow.request, "the flow's request");
  const time = timeOfSeconds(requestFields.timestamp_start) ?? malformed("the request has no time");
  const method = textOf(requestFields.method, "the request's method");
  const url = urlOf(requestFields);
  const responseFields = flow.response ? fieldsOf(flow.response, "the flow's response") : undefined;
  const sentAt = timeOfSeconds(requestFields.timestamp_end) ?? time;
  const response = responseFields ? responseOf(responseFields, { method, url, file, sentAt }) : null;
  const error = isFields(flow.error) ? flow.error : undefined;
  const finishTime = timeOfSeconds(responseFields?.timestamp_end ?? error?.timestamp) ?? response?.time ?? sentAt;
  const extra: Capture["extra"] = {};
  if (error) extra.errors = [optionalText(error.msg) ?? "an unknown error"];
  if (isFields(flow.websocket)) extra.websocket = framesOf(flow.websocket, finishTime);
  const request = { time, method, url, ...contentIn(requestFields, url, file) };
  return { agent: "mitmproxy", protocol: protocolOf(requestFields), request, response, finishTime, extra };
}

function responseOf(
  responseFields: Fields,
  { method, url, file, sentAt }: { method: string; url: string; file: string; sentAt: number },
): CapturedResponse {
  const code = countOf(responseFields.status_code ?? responseFields.code, "the response's status");
  return {
    time: timeOfSeconds(responseFields.timestamp_start) ?? sentAt,
    code,
    reason: optionalText(responseFields.reason ?? responseFields.msg) ?? "",
    ...(hasNoBody(method, code) ? emptyPayload(headersOf(responseFields)) : contentIn(responseFields, url, file)),
  };
}

/** mitmproxy saves null for a body that was streamed or never finished. */
function contentIn(message: Fields, url: string, file: string): Payload {
  const content = message.content ?? message.body;
  const complete = Buffer.isBuffer(content);
  return payloadOf({ file, url, headers: headersOf(message), bytes: complete ? content : Buffer.alloc(0), complete });
}

function headersOf(message: Fields): Header[] {
  return itemsOf(message.headers, "the headers").flatMap((header): Header[] => {
    const [given, value] = itemsOf(header, "a header");
    const name = textOf(given, "a header's name");
    return name.startsWith(":") ? [] : [[name, Buffer.isBuffer(value) ? value : textOf(value, "a header's value")]];
  });
}

/** In transparent mode `host` is an IP address, and only the authority or the Host header has the name. */
function urlOf(request: Fields): string {
  const scheme = optionalText(request.scheme) || "http";
  const named = optionalText(request.authority) || headerOf({ headers: headersOf(request) }, "host") || "";
  const [, name, namedPort] = /^([\w.-]+|\[[\da-f:.]+\])(?::(\d+))?$/i.exec(named) ?? [];
  const host = name ?? textOf(request.host, "the request's host").replace(/^(?!\[)[^:]*:.*/s, "[$&]");
  const port = optionalCount(namedPort) ?? countOf(request.port, "the request's port");
  const path = optionalText(request.path) ?? "";
  const isDefault = port === (scheme === "https" ? 443 : 80);
  return `${scheme}://${host}${isDefault ? "" : `:${port}`}${path.startsWith("/") ? path : ""}`;
}

function protocolOf(request: Fields): string {
  const numbers = itemsOf(request.httpversion, "the HTTP version").map((part) => countOf(part, "the HTTP version"));
  return optionalText(request.http_version) ?? `HTTP/${numbers.join(".") || "1.1"}`;
}

/** WebSocket frames in WRR's form: time, whether the client sent it, opcode, bytes. */
function framesOf(socket: Fields, otherTime: number): Datum[] {
  return itemsOf(socket.messages, "the WebSocket's messages").map((message) => {
    const [opcode, fromClient, content, time] = itemsOf(message, "a WebSocket message");
    const bytes = Buffer.isBuffer(content) ? content : bytesOf(textOf(content, "a WebSocket message's content"));
    return [timeOfSeconds(time) ?? otherTime, fromClient === true, countOf(opcode, "a WebSocket opcode"), bytes];
  });
}
