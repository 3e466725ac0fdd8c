import { parseValue, takeValue } from "./parse-value.ts";
import { Scanner } from "./scanner.ts";
import { type Action, type Features, literal, type Offset, type RequestSpec, type ResponseSpec } from "./spec.ts";

const SHORTCUTS: Record<string, string> = { c: "Content-Type", l: "Location" };

/** `code[MESSAGE][:features]` */
export function parseResponse(text: string): ResponseSpec {
  const scanner = new Scanner(text);
  const code = Number(scanner.expect(/\d{1,15}/y, "a status code"));
  return { code, message: takeValue(scanner), ...parseFeatures(scanner) };
}

/** `METHOD:PATH[:features]`. A bare method is put in upper case, and a bare path ends at a colon. */
export function parseRequest(text: string): RequestSpec {
  const scanner = new Scanner(text);
  const method = takeValue(scanner) ?? literal(scanner.expect(/[a-z][a-z-]*/iy, "a method").toUpperCase());
  scanner.expect(":");
  const path =
    takeValue(scanner) ?? literal(scanner.expect(/(?:https?:\/\/[^/\s:]+(?::\d+)?|[^:\s])[^:\s]*/y, "a path"));
  return { method, path, ...parseFeatures(scanner) };
}

function parseFeatures(scanner: Scanner): Features {
  const features: Features = { headers: [], raw: false, actions: [] };
  while (!scanner.isDone) {
    scanner.expect(":", '":" or the end');
    const letter = scanner.expect(/[hbcldpir]/y, "a feature (h, b, c, l, d, p, i or r)");
    const shortcut = SHORTCUTS[letter];
    if (shortcut) features.headers.push([literal(shortcut), parseValue(scanner)]);
    else if (letter === "h") {
      const name = parseValue(scanner);
      scanner.expect("=");
      features.headers.push([name, parseValue(scanner)]);
    } else if (letter === "b") {
      if (features.body) scanner.fail("a second body", scanner.index - 1);
      features.body = parseValue(scanner);
    } else if (letter === "r") features.raw = true;
    else features.actions.push(parseAction(letter, scanner));
  }
  return features;
}

function parseAction(letter: string, scanner: Scanner): Action {
  if (letter === "d") return { kind: "disconnect", offset: parseOffset(scanner) };
  if (letter === "i") {
    const offset = parseOffset(scanner);
    scanner.expect(",");
    return { kind: "inject", offset, value: parseValue(scanner) };
  }
  // Other pathod implementations put the offset first. `p120,f` is unambiguous, so it is accepted too.
  const offsetFirst = scanner.take(/(?:\d+|[ra])(?=,f)/y);
  if (offsetFirst) {
    scanner.expect(",f");
    return { kind: "pause", offset: parseOffset(new Scanner(offsetFirst)), seconds: "forever" };
  }
  const seconds = scanner.expect(/\d+(?:\.\d+)?|[fr]/y, "seconds (a number, f or r)");
  scanner.expect(",");
  const offset = parseOffset(scanner);
  return { kind: "pause", offset, seconds: seconds === "f" ? "forever" : seconds === "r" ? "random" : Number(seconds) };
}

function parseOffset(scanner: Scanner): Offset {
  const offset = scanner.expect(/\d+|[ra]/y, "an offset (a number, r or a)");
  return offset === "r" ? "random" : offset === "a" ? "after" : Number(offset);
}
