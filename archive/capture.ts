// One captured HTTP exchange, whatever format it came from. The fields are those of WRR, the richest of them.

export type Format = "wrr" | "wrrb" | "mitmproxy" | "har" | "warc" | "tree";

/** As captured: WRR keeps text and bytes apart, and a round trip must too. */
export type Header = [name: string | Buffer, value: string | Buffer];

/** What WRR's `extra` may hold. */
export type Datum = null | boolean | number | bigint | string | Buffer | Datum[] | { [key: string]: Datum };

/** The bytes that a client ends up with: no chunking and no content encoding. Nothing is decoded until asked for. */
export interface Content {
  /** All of it. Throws a `VaultError` past the limit on a body in memory, or if it cannot be decoded. */
  read(): Buffer | string;
  /** The same bytes in pieces, for a body of any size. */
  stream(): AsyncIterable<Buffer>;
}

export interface Message {
  /** In milliseconds since 1970. */
  time: number;
  headers: Header[];
  /** Whether `body` is all that was sent. */
  complete: boolean;
  body: Content;
}

export interface CapturedRequest extends Message {
  method: string;
  url: string;
}

export interface CapturedResponse extends Message {
  code: number;
  reason: string;
}

/** Where a capture was read. Plain data, so that another thread can read it again. */
export interface Place {
  /** As the user named it; for a tree, its root. */
  file: string;
  format: Format;
  /** Which of the file's captures it is, from 0. */
  index: number;
  /** In a tree: the record's key, and the file of the body. */
  key?: string;
  bodyFile?: string;
}

export interface Capture {
  /** The program that captured it. */
  agent: string;
  protocol: string;
  request: CapturedRequest;
  /** Null if no answer came. */
  response: CapturedResponse | null;
  finishTime: number;
  /** Under WRR's names: `document_url`, `errors`, `from_cache`, `websocket` and so on. */
  extra: Record<string, Datum>;
  place: Place;
}

/** A body that is in memory already, or that `load` makes on first use. */
export function contentOf(load: Buffer | string | (() => Buffer | string)): Content {
  let value = load;
  const read = (): Buffer | string => {
    if (typeof value === "function") value = value();
    return value;
  };
  return {
    read,
    async *stream() {
      yield bytesOf(read());
    },
  };
}

export function bytesOf(value: Buffer | string): Buffer {
  return typeof value === "string" ? Buffer.from(value) : value;
}

/** The last header of this lower-case name. Bytes are read as Latin-1, as HTTP has them. */
export function headerOf({ headers }: Pick<Message, "headers">, name: string): string | undefined {
  return headers.findLast(([given]) => given.toString("latin1").toLowerCase() === name)?.[1].toString("latin1");
}
