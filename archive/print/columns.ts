import { compileExpression, type Expression } from "../expression/compile-expression.ts";
import type { Scope } from "../expression/scope.ts";
import type { Value } from "../expression/value.ts";
import { rawValue } from "./literals.ts";
import type { Piece } from "./output.ts";

export const STRUCTURE = ".";
export const REQUEST_BODY = "request.body|eb";
export const RESPONSE_BODY = "response.body|eb";

/** Compiles an expression, or `.` for the entire capture. */
export function compileColumn(text: string): Expression {
  return text.trim() === STRUCTURE ? structureOf : compileExpression(text);
}

/** Joins the expressions' values, as `get` prints them. An unchanged body is streamed, so it may have any size. */
export function compileJoined(texts: string[], separator: string): (scope: Scope) => AsyncGenerator<Piece> {
  const columns = texts.map((text) => ({ text, evaluate: compileColumn(text) }));
  return async function* (scope) {
    const { request, response } = scope.capture;
    for (const [index, { text, evaluate }] of columns.entries()) {
      if (index > 0) yield separator;
      const message = text === REQUEST_BODY ? request : text === RESPONSE_BODY ? response : null;
      if (message) yield* message.body.stream();
      else yield rawValue(evaluate(scope));
    }
  };
}

/** The entire capture, with the atoms' names as keys. */
function structureOf(scope: Scope): Value {
  const atoms = (prefix: string, names: string): Record<string, Value> =>
    Object.fromEntries(names.split(" ").map((name) => [name, scope.atom(prefix + name)]));
  const { websocket: _, ...extra } = scope.capture.extra;
  return {
    ...atoms("", "version agent protocol"),
    request: atoms("request.", "started_at method url headers complete body"),
    response: scope.capture.response && atoms("response.", "started_at code reason headers complete body"),
    finished_at: scope.atom("finished_at"),
    extra,
    websocket: scope.atom("websocket"),
  };
}
