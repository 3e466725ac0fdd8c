import { decodeContent } from "../../../core/decompress/content-encoding.ts";
import { DEFAULT_STREAM_BYTES } from "../modes.ts";
import { bufferBody } from "../rewrite/buffer-body.ts";
import type { RewriterRequest, RewriterResponse } from "../rewrite/rewriter.ts";
import {
  evaluate,
  evaluateRequestLine,
  type FilterResult,
  type FilterTest,
  hasTest,
  some,
  testRequestLine,
} from "./evaluate.ts";
import type { Filter } from "./filter.ts";

type Message = RewriterRequest | RewriterResponse;

/**
 * A request, and later its response, as filters see them. A body that is read is replaced by a stream of the same
 * bytes.
 */
export class Flow {
  readonly request: RewriterRequest;
  response: RewriterResponse | undefined;
  readonly #limit: number;
  /** The text of each body that was read. Undefined for a body that is streamed instead. */
  readonly #texts = new Map<Message, string | undefined>();

  constructor(request: RewriterRequest, limit = DEFAULT_STREAM_BYTES) {
    this.request = { ...request };
    this.#limit = limit;
  }

  async matches(filter: Filter): Promise<boolean> {
    const currentResult = (): FilterResult => evaluate(filter, (test) => this.#decide(test));
    let result = currentResult();
    for (const message of this.#messages()) {
      if (result !== undefined) break;
      await this.#read(message, filter);
      result = currentResult();
    }
    return result === true;
  }

  /** Call this before sending the request, because its body can no longer be read when the response arrives. */
  async prepareForResponse(filter: Filter): Promise<void> {
    if (evaluateRequestLine(filter, this.request) === undefined) await this.#read(this.request, filter);
  }

  #decide(test: FilterTest): FilterResult {
    switch (test.kind) {
      case "request":
        return this.response === undefined;
      case "response":
        return this.response !== undefined;
      case "code":
        return this.response?.status === test.code;
      case "header":
        return this.#messages(test.side).some((message) =>
          headerLines(message).some((line) => test.pattern.test(line)),
        );
      case "type":
        return this.#messages(test.side).some(({ headers }) => textMatches(headers.get("content-type"), test.pattern));
      case "body":
        return some(this.#messages(test.side), (message) => {
          if (!message.body) return false;
          return this.#texts.has(message) ? textMatches(this.#texts.get(message), test.pattern) : undefined;
        });
      default:
        return testRequestLine(test, this.request);
    }
  }

  #messages(side?: "request" | "response"): Message[] {
    return [side !== "response" && this.request, side !== "request" && this.response].filter((message) => !!message);
  }

  async #read(message: Message, filter: Filter): Promise<void> {
    const isRead = hasTest(filter, (test) => test.kind === "body" && this.#messages(test.side).includes(message));
    if (!isRead || !message.body || this.#texts.has(message)) return;
    this.#texts.set(message, undefined);
    const { headers } = message;
    // An event stream never ends, and its client waits for each event.
    if (textMatches(headers.get("content-type"), /^text\/event-stream/i)) return;
    if (Number(headers.get("content-length")) > this.#limit) return;
    const { bytes, body } = await bufferBody(message.body, this.#limit);
    message.body = body;
    this.#texts.set(message, bytes && decode(bytes, headers, this.#limit));
  }
}

function textMatches(text: string | null | undefined, pattern: RegExp): boolean {
  return !!text && pattern.test(text);
}

function headerLines(message: Message): string[] {
  const lines = [...message.headers].map(([name, value]) => `${name}: ${value}`);
  return "url" in message && !message.headers.has("host") ? [`host: ${message.url.host}`, ...lines] : lines;
}

/** Returns undefined if the body is damaged, or is larger than the limit when decoded. */
function decode(bytes: Buffer, headers: Headers, limit: number): string | undefined {
  const named = (headers.get("content-encoding") ?? "").toLowerCase().split(/\s*,\s*/);
  const codings = named.filter((coding) => coding !== "" && coding !== "identity");
  try {
    return decodeContent(bytes, codings, { maxBytes: limit }).toString();
  } catch {
    return undefined;
  }
}
