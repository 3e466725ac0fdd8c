import { gzipSync } from "node:zlib";
import { type Capture, contentOf, type Datum, type Header } from "../../archive/capture.ts";
import { encodeWrr } from "../../archive/formats/wrr.ts";

export interface Sample {
  url?: string;
  method?: string;
  /** When the request was sent. The response comes 10 ms later, and ends after 20. */
  time?: number;
  requestHeaders?: Header[];
  requestBody?: string | Buffer;
  /** `null` for a request that got no answer. */
  code?: number | null;
  headers?: Header[];
  body?: string | Buffer;
  complete?: boolean;
  extra?: Record<string, Datum>;
}

/** A GET of a small text, but for what `sample` says. */
export function makeCapture(sample: Sample = {}): Capture {
  const { url = "https://example.org/", method = "GET", time = Date.UTC(2025, 0, 1), code = 200, extra = {} } = sample;
  const { requestHeaders = [], requestBody = Buffer.alloc(0), complete = true } = sample;
  const { headers = [["Content-Type", "text/plain"]], body = Buffer.from("hello") } = sample;
  return {
    agent: "test/1",
    protocol: "HTTP/1.1",
    request: { time, method, url, headers: requestHeaders, complete: true, body: contentOf(requestBody) },
    response: code === null ? null : { time: time + 10, code, reason: "OK", headers, complete, body: contentOf(body) },
    finishTime: time + 20,
    extra,
    source: { file: "sample.wrr", format: "wrr", index: 0 },
  };
}

/** A gzipped WRR file, or a bundle if there are several samples. */
export function wrrFile(...samples: Sample[]): Buffer {
  return gzipSync(Buffer.concat(samples.map((sample) => encodeWrr(makeCapture(sample)))));
}

/** A capture as data that `toEqual` can compare: with its bodies read, and without its place. */
export function plainCapture({ source: _, request, response, ...rest }: Capture) {
  return {
    ...rest,
    request: { ...request, body: request.body.read() },
    response: response && { ...response, body: response.body.read() },
  };
}

/** What a reader gave, and the error with which it then stopped, if any. */
export async function drain<T>(items: AsyncIterable<T>): Promise<{ items: T[]; error?: unknown }> {
  const seen: T[] = [];
  try {
    for await (const item of items) seen.push(item);
    return { items: seen };
  } catch (error) {
    return { items: seen, error };
  }
}
