// One captured HTTP exchange, from any format. The fields follow WRR, which is the format that records the most.

export type Format = "wrr" | "wrrb" | "mitmproxy" | "har" | "warc" | "tree";

/** Kept as captured. WRR distinguishes text from bytes, and reading and writing a capture must preserve that. */
export type Header = [name: string | Buffer, value: string | Buffer];

/** A value in WRR's `extra` field. */
export type Datum = null | boolean | number | bigint | string | Buffer | Datum[] | { [key: string]: Datum };

/** A body as the client sees it, without chunking or content encoding. It is decoded on first use. */
export interface Content {
  /** The entire body. Throws a `VaultError` if it is over the limit for a body in memory, or cannot be decoded. */
  read(): Buffer | string;
  /** The same bytes as a stream, for a body of any size. */
  stream(): AsyncIterable<Buffer>;
}

export interface Message {
  /** In milliseconds since 1970. */
  time: number;
  headers: Header[];
  /** Whether `body` has all the bytes that were sent. */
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

/** Where a capture was read from. It is plain data, so that another thread can read the capture again. */
export interface CaptureSource {
  /** The path as the user gave it. For a tree, its root. */
  file: string;
  format: Format;
  /** The capture's position in the file, from 0. */
  index: number;
  /** Only for a tree: the record's key, and the file that has the body. */
  key?: string;
  bodyFile?: string;
}

export interface Capture {
  /** The program that captured it. */
  agent: string;
  protocol: string;
  request: CapturedRequest;
  /** Null if there was no response. */
  response: CapturedResponse | null;
  finishTime: number;
  /** The keys are WRR's: `document_url`, `errors`, `from_cache`, `websocket` and so on. */
  extra: Record<string, Datum>;
  source: CaptureSource;
}

/** A body that is already in memory, or that `load` produces on first use. */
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

/** The value of the last header with this lower-case name. Bytes are read as Latin-1, as HTTP specifies. */
export function headerOf({ headers }: Pick<Message, "headers">, name: string): string | undefined {
  return headers.findLast(([given]) => given.toString("latin1").toLowerCase() === name)?.[1].toString("latin1");
}
