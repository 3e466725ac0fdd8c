import { isAscii } from "node:buffer";
import { bytesOf, type Message } from "../capture.ts";
import type { Scope } from "../expression/scope.ts";
import { pythonRegex } from "../python-regex.ts";
import type { FilterSpec, Haystack } from "./filter-table.ts";

type Text = string | Buffer;

/** These are lazy, so the bodies are not read if the URL already matches. */
const HAYSTACKS: Record<Haystack, (scope: Scope) => Iterable<Text>> = {
  "request-headers": ({ capture }) => headerLines(capture.request),
  "response-headers": ({ capture }) => headerLines(capture.response),
  "request-body": ({ capture }) => bodyOf(capture.request),
  "response-body": ({ capture }) => bodyOf(capture.response),
  *everything(scope) {
    const { request, response } = scope.capture;
    yield request.url;
    yield* headerLines(request);
    yield* headerLines(response);
    for (const name of ["url", "pretty_url"]) yield String(scope.atom(name));
    yield* bodyOf(request);
    yield* bodyOf(response);
  },
};

export function compileGrep(
  { haystack, form }: { haystack: Haystack; form: "text" | "re" },
  pattern: string,
  letterCase: FilterSpec["letterCase"] = "smart",
): (scope: Scope) => boolean {
  const ignoreCase = letterCase === "ignore" || (letterCase === "smart" && !/\p{Lu}/u.test(pattern));
  const isIn = form === "re" ? patternFinder(pattern, ignoreCase) : textFinder(pattern, ignoreCase);
  return (scope) => {
    for (const text of HAYSTACKS[haystack](scope)) if (isIn(text)) return true;
    return false;
  };
}

function textFinder(needle: string, ignoreCase: boolean): (text: Text) => boolean {
  if (!ignoreCase || needle.toLowerCase() === needle.toUpperCase()) return (text) => text.includes(needle);
  const regex = new RegExp(needle.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"), "iu");
  // Latin-1 is the fastest way to decode, and leaves ASCII unchanged.
  const encoding = isAscii(Buffer.from(needle)) ? "latin1" : "utf8";
  return (text) => regex.test(text.toString(encoding));
}

function patternFinder(pattern: string, ignoreCase: boolean): (text: Text) => boolean {
  const regex = pythonRegex(pattern, { ignoreCase });
  // Bodies are searched as UTF-8, but in a pattern such as `\x89PNG` the user means a raw byte.
  const namesBytes = /\\(?:x[89a-fA-F]|[23][0-7]{2})/.test(pattern);
  return (text) => regex.test(text.toString()) || (namesBytes && regex.test(text.toString("latin1")));
}

function headerLines(message: Message | null): Buffer[] {
  return (message?.headers ?? []).map(([name, value]) => Buffer.concat([name, ": ", value].map(bytesOf)));
}

function bodyOf(message: Message | null): Text[] {
  return message ? [message.body.read()] : [];
}
