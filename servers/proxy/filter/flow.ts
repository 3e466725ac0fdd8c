import { decodeContent } from "../../../core/decompress/content-encoding.ts";
import { DEFAULT_STREAM_BYTES } from "../modes.ts";
import { holdBody } from "../rewrite/hold-body.ts";
import type { Answer, Question } from "../rewrite/rewriter.ts";
import type { Filter } from "./filter.ts";
import { judge, judgeLine, mentions, some, type Test, testLine, type Verdict } from "./judge.ts";

type Message = Question | Answer;

/** A request, and later its answer, as filters see them. A body that is read is replaced by an equal stream. */
export class Flow {
  readonly question: Question;
  answer: Answer | undefined;
  readonly #limit: number;
  /** The bodies that were looked at. Undefined: it streams. */
  readonly #texts = new Map<Message, string | undefined>();

  constructor(question: Question, limit = DEFAULT_STREAM_BYTES) {
    this.question = { ...question };
    this.#limit = limit;
  }

  async matches(filter: Filter): Promise<boolean> {
    const verdict = (): Verdict => judge(filter, (test) => this.#decide(test));
    let known = verdict();
    for (const message of this.#messages()) {
      if (known !== undefined) break;
      await this.#read(message, filter);
      known = verdict();
    }
    return known === true;
  }

  /** For before the request is sent: by the time of the answer, its body is gone. */
  async prepareForAnswer(filter: Filter): Promise<void> {
    if (judgeLine(filter, this.question) === undefined) await this.#read(this.question, filter);
  }

  #decide(test: Test): Verdict {
    switch (test.kind) {
      case "request":
        return this.answer === undefined;
      case "response":
        return this.answer !== undefined;
      case "code":
        return this.answer?.status === test.code;
      case "header":
        return this.#messages(test.side).some((message) => linesOf(message).some((line) => test.pattern.test(line)));
      case "type":
        return this.#messages(test.side).some(({ headers }) => isIn(headers.get("content-type"), test.pattern));
      case "body":
        return some(this.#messages(test.side), (message) => {
          if (!message.body) return false;
          return this.#texts.has(message) ? isIn(this.#texts.get(message), test.pattern) : undefined;
        });
      default:
        return testLine(test, this.question);
    }
  }

  #messages(side?: "request" | "response"): Message[] {
    return [side !== "response" && this.question, side !== "request" && this.answer].filter((message) => !!message);
  }

  async #read(message: Message, filter: Filter): Promise<void> {
    const isRead = mentions(filter, (test) => test.kind === "body" && this.#messages(test.side).includes(message));
    if (!isRead || !message.body || this.#texts.has(message)) return;
    this.#texts.set(message, undefined);
    const { headers } = message;
    // An event stream never ends, and its client waits for each event.
    if (isIn(headers.get("content-type"), /^text\/event-stream/i)) return;
    if (Number(headers.get("content-length")) > this.#limit) return;
    const { bytes, body } = await holdBody(message.body, this.#limit);
    message.body = body;
    this.#texts.set(message, bytes && decode(bytes, headers, this.#limit));
  }
}

function isIn(text: string | null | undefined, pattern: RegExp): boolean {
  return !!text && pattern.test(text);
}

function linesOf(message: Message): string[] {
  const lines = [...message.headers].map(([name, value]) => `${name}: ${value}`);
  return "url" in message && !message.headers.has("host") ? [`host: ${message.url.host}`, ...lines] : lines;
}

/** Undefined if it is damaged, or grows past the limit. */
function decode(bytes: Buffer, headers: Headers, limit: number): string | undefined {
  const named = (headers.get("content-encoding") ?? "").toLowerCase().split(/\s*,\s*/);
  const codings = named.filter((coding) => coding !== "" && coding !== "identity");
  try {
    return decodeContent(bytes, codings, { maxBytes: limit }).toString();
  } catch {
    return undefined;
  }
}
