import { VaultError } from "../../core/error.ts";
import { nearestWord } from "../../core/nearest.ts";
import { printable } from "../../core/printable.ts";
import { type Capture, contentOf } from "../capture.ts";
import { compileExpression } from "../expression/compile-expression.ts";
import { Scope } from "../expression/scope.ts";
import { OUTPUT_ALIASES } from "./aliases.ts";
import { formatField } from "./format-field.ts";
import { type Field, parseTemplate } from "./parse-template.ts";
import { safePath } from "./safe-path.ts";

/** A capture's name without its number: the texts around the `num` fields. It is plain data. */
export type Name = string[];

/** Naming has two phases. Any thread can call `name`, and then one thread assigns the numbers and calls `path`. */
export interface Output {
  /** Whether the format has `num`, so that captures with the same name can all be kept. */
  isNumbered: boolean;
  name(scope: Scope): Name;
  /** A relative path with `/` separators, which never leaves its folder. `suffix` is an extension to add. */
  path(name: Name, num: number, suffix?: string): string;
}

type Piece = (scope: Scope) => string;

const CUSTOM = "format:";

/** Takes an alias, or `format:` and a template. Throws a usage error if it is not valid. */
export function compileOutput(aliasOrFormat: string): Output {
  const texts: Piece[][] = [[]];
  const numbers: Piece[] = [];
  for (const piece of parseTemplate(templateOf(aliasOrFormat))) {
    if (typeof piece === "string") texts.at(-1)?.push(() => piece);
    else if (/^\s*num\s*(?:\||$)/.test(piece.expression)) {
      numbers.push(compileField(piece));
      texts.push([]);
    } else texts.at(-1)?.push(compileField(piece));
  }
  return {
    isNumbered: numbers.length > 0,
    name: (scope) => texts.map((pieces) => pieces.map((piece) => piece(scope)).join("")),
    path(name, num, suffix = "") {
      const scope = new Scope(NO_CAPTURE);
      scope.set("num", num);
      return safePath(name.map((text, index) => text + (numbers[index]?.(scope) ?? suffix)).join(""));
    },
  };
}

function templateOf(given: string): string {
  const template = given.startsWith(CUSTOM) ? given.slice(CUSTOM.length) : OUTPUT_ALIASES.get(given);
  if (template) return template;
  const nearest = nearestWord(given, [...OUTPUT_ALIASES.keys()]);
  throw new VaultError("usage", `"${printable(given)}" is not a valid output format`, {
    hint: nearest ? `Did you mean ${nearest}?` : `Name an alias such as hupq_n, or write ${CUSTOM} and a template.`,
  });
}

function compileField(field: Field): Piece {
  const evaluate = compileExpression(field.expression);
  return (scope) => formatField(field, evaluate(scope));
}

/** A field that starts with `num` depends on nothing else. */
const NO_CAPTURE: Capture = {
  agent: "",
  protocol: "",
  request: { time: 0, method: "", url: "", headers: [], complete: true, body: contentOf("") },
  response: null,
  finishTime: 0,
  extra: {},
  source: { file: "", format: "wrr", index: 0 },
};
