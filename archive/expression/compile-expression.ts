import { VaultError } from "../../core/error.ts";
import { nearestWord } from "../../core/nearest.ts";
import { printable } from "../../core/printable.ts";
import { ATOMS } from "./atoms.ts";
import type { Operation, Step } from "./operation.ts";
import { OPERATIONS } from "./operations.ts";
import type { Scope } from "./scope.ts";
import { splitSteps, type Word, type Words } from "./split-steps.ts";
import { syntaxErrorAt } from "./syntax-error-at.ts";
import { type Value, ValueError } from "./value.ts";

export type Expression = (scope: Scope) => Value;

const NONE_HINT = "The value is None. Give it a default first, with es, eb, 0 or false.";

/** An expression is steps joined by `|`. The value starts as None, and each step computes a new value from it. */
export function compileExpression(text: string): Expression {
  const steps = splitSteps(text).map((words) => ({ name: words[0].text, run: compileStep(text, words) }));
  return (scope) => {
    let value: Value = null;
    for (const [index, { name, run }] of steps.entries()) {
      try {
        value = run(value, scope);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        const message = printable(`expression \`${text}\`, step ${index + 1} (${name}): ${error.message}`);
        throw new VaultError("input", message, { hint: value === null ? NONE_HINT : undefined });
      }
    }
    return value;
  };
}

function compileStep(text: string, [name, ...given]: Words): Step {
  const syntaxError = ({ offset }: Word, message: string, hint?: string): VaultError =>
    syntaxErrorAt("expression", text, offset, message, hint);
  const row = OPERATIONS.get(name.text) ?? atomStep(name.text);
  if (!row) {
    const nearest = nearestWord(name.text, [...OPERATIONS.keys(), ...ATOMS.keys()], Math.min(3, name.text.length / 2));
    const hint = nearest ? `Did you mean ${nearest}?` : "docs/reference/expressions.md lists them all.";
    throw syntaxError(name, `no atom or function is named "${name.text}"`, hint);
  }

  const usage = `Write it as: ${[name.text, ...row.parameters].join(" ")}`;
  const [surplus, wanted] = [given[row.parameters.length], row.parameters[given.length]];
  if (surplus) throw syntaxError(surplus, `${name.text} has too many arguments`, usage);
  if (wanted && !wanted.startsWith("[")) throw syntaxError(name, `${name.text} needs the argument ${wanted}`, usage);
  try {
    return row.compile(...given.map((word) => word.text));
  } catch (error) {
    if (error instanceof ValueError) throw syntaxError(given[0] ?? name, error.message, usage);
    throw error instanceof VaultError ? syntaxError(given[0] ?? name, error.message, error.hint) : error;
  }
}

/** An atom only replaces None, so `a|b` gives the first of the two that exists. */
function atomStep(word: string): Pick<Operation, "parameters" | "compile"> | undefined {
  // hoardy-web allows a dot before the name.
  const name = word.replace(/^\./, "");
  return ATOMS.has(name) ? { parameters: [], compile: () => (value, scope) => value ?? scope.atom(name) } : undefined;
}
