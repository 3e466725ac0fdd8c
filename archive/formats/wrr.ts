// WRR is hoardy-web's format. A capture is one CBOR list, and a bundle is any number of captures in a row.

import {
  type Capture,
  type CapturedRequest,
  type CapturedResponse,
  type CaptureSource,
  type Content,
  contentOf,
  type Datum,
  type Header,
  type Message,
} from "../capture.ts";
import { ByteReader } from "./byte-reader.ts";
import { CborCursor, Incomplete, Major, Malformed, textOrBytes } from "./cbor-cursor.ts";
import { encodeCbor } from "./encode-cbor.ts";
import { isFields } from "./fields.ts";
import { MAX_RECORD_BYTES } from "./limits.ts";

const MAGIC = "WEBREQRES/1";
/** Extra bytes to read after a body, so that the few fields that follow it do not cause another copy of the body. */
const SLACK = 16 * 1024;

/** One capture as the bytes of a WRR file, before any gzip. */
export function encodeWrr({ agent, protocol, request, response, finishTime, extra }: Omit<Capture, "source">): Buffer {
  const fields = ({ time, headers, complete, body }: Message, ...own: Datum[]): Datum[] => {
    return [Math.round(time), ...own, headers, complete, body.read()];
  };
  const requestFields = fields(request, request.method, request.url);
  const responseFields = response && fields(response, response.code, response.reason);
  return encodeCbor([MAGIC, agent, protocol, requestFields, responseFields, Math.round(finishTime), extra]);
}

/**
 * Decodes a file that is exactly one valid record. Otherwise returns undefined, and the caller should use `readWrr`.
 */
export function decodeWrr(bytes: Buffer, file: string): Capture | undefined {
  const cursor = new CborCursor(bytes);
  try {
    const capture = parseCapture(cursor, { file, format: "wrr", index: 0 });
    return cursor.at === bytes.length ? capture : undefined;
  } catch (error) {
    if (error instanceof Incomplete || error instanceof Malformed) return undefined;
    throw error;
  }
}

/** Unless the format is forced, it is `wrr` if the file ends cleanly after its first record, and `wrrb` otherwise. */
export async function* readWrr(
  input: AsyncIterable<Buffer>,
  file: string,
  forced?: "wrr" | "wrrb",
): AsyncGenerator<Capture> {
  const reader = new ByteReader(input, file);
  if (forced === "wrr" && (await reader.atEnd())) throw reader.error("the file is empty");
  for (let index = 0; !(await reader.atEnd()); index++) {
    if (forced === "wrr" && index > 0)
      throw reader.error("there is more data after the first record; to read a bundle, use --load-wrrb");
    const capture = await nextCapture(reader, { file, format: "wrrb", index });
    if (index === 0 && forced !== "wrrb" && (await reader.atEnd().catch(() => false))) capture.source.format = "wrr";
    yield capture;
  }
}

async function nextCapture(reader: ByteReader, source: CaptureSource): Promise<Capture> {
  for (let wanted = 1; ; ) {
    const ahead = await reader.peek(wanted);
    const cursor = new CborCursor(ahead);
    try {
      const capture = parseCapture(cursor, source);
      reader.take(cursor.at);
      return capture;
    } catch (error) {
      if (error instanceof Malformed) throw reader.error(error.message);
      if (!(error instanceof Incomplete)) throw error;
      if (error.length > MAX_RECORD_BYTES) throw reader.tooLarge();
      if (ahead.length < wanted) throw reader.truncated();
      // Each attempt parses from the start. Doubling the size keeps the total work linear.
      wanted = Math.min(MAX_RECORD_BYTES, Math.max(error.length + SLACK, ahead.length * 2));
    }
  }
}

function parseCapture(cursor: CborCursor, source: CaptureSource): Capture {
  const fields = new Fields(cursor, "record");
  const magic = fields.text("format");
  if (magic !== MAGIC) throw new Malformed(`the record's format is "${magic.slice(0, 20)}", not ${MAGIC}`);
  return fields.end({
    agent: fields.text("agent"),
    protocol: fields.text("protocol"),
    request: parseRequest(new Fields(fields.next("request"), "request")),
    response: parseResponse(fields.next("response")),
    finishTime: fields.number("finish time"),
    extra: fields.checked("extra", isMap),
    source,
  });
}

function parseRequest(fields: Fields): CapturedRequest {
  return { time: fields.number("time"), method: fields.text("method"), url: fields.text("URL"), ...parseRest(fields) };
}

function parseResponse(cursor: CborCursor): CapturedResponse | null {
  if (cursor.major === Major.simple) {
    if (cursor.value() === null) return null;
    throw new Malformed("the WRR response is not a list");
  }
  const fields = new Fields(cursor, "response");
  return {
    time: fields.number("time"),
    code: fields.number("code"),
    reason: fields.text("reason"),
    ...parseRest(fields),
  };
}

function parseRest(fields: Fields): Omit<Message, "time"> {
  return fields.end({
    headers: fields.checked("headers", isHeaders),
    complete: fields.checked("completeness", (value) => typeof value === "boolean"),
    body: fields.body(),
  });
}

/** Reads a CBOR list whose elements are fields in a fixed order. */
class Fields {
  readonly #cursor: CborCursor;
  readonly #owner: string;
  readonly #more: () => boolean;

  constructor(cursor: CborCursor, owner: string) {
    if (cursor.major !== Major.list) throw new Malformed(`not a WRR ${owner}`);
    this.#cursor = cursor;
    this.#owner = owner;
    this.#more = cursor.enter();
  }

  next(name: string): CborCursor {
    if (!this.#more()) throw new Malformed(`the WRR ${this.#owner} has no ${name}`);
    return this.#cursor;
  }

  checked<T extends Datum>(name: string, test: (value: Datum) => value is T): T {
    const value = this.next(name).value();
    if (!test(value)) throw this.#wrongType(name);
    return value;
  }

  text(name: string): string {
    return this.checked(name, isString).toString("latin1");
  }

  /** Some agents write times as floats. */
  number(name: string): number {
    return Math.round(this.checked(name, (value): value is number => Number.isFinite(value)));
  }

  body(): Content {
    const { major } = this.next("body");
    if (major !== Major.bytes && major !== Major.text) throw this.#wrongType("body");
    const bytes = this.#cursor.raw();
    return contentOf(major === Major.text ? () => textOrBytes(bytes) : bytes);
  }

  end<T>(result: T): T {
    if (this.#more()) throw new Malformed(`the WRR ${this.#owner} has too many fields`);
    return result;
  }

  #wrongType(name: string): Malformed {
    return new Malformed(`the WRR ${this.#owner} has the wrong type for its ${name}`);
  }
}

function isString(value: Datum): value is string | Buffer {
  return typeof value === "string" || Buffer.isBuffer(value);
}

function isHeaders(value: Datum): value is Header[] {
  return (
    Array.isArray(value) && value.every((pair) => Array.isArray(pair) && pair.length === 2 && pair.every(isString))
  );
}

function isMap(value: Datum): value is Record<string, Datum> {
  return isFields(value);
}
