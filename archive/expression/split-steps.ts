import { syntaxErrorAt } from "./syntax-error-at.ts";

export interface Word {
  text: string;
  offset: number;
}

export type Words = [name: Word, ...rest: Word[]];

const WORD = /(?:[^ \t\r\n|'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+/sy;
const QUOTED = /\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/gs;

/**
 * Splits an expression into steps, and each step into words. Quotes and backslashes work as in a POSIX shell, and also
 * escape `|`.
 */
export function splitSteps(expression: string): Words[] {
  const steps: Words[] = [];
  let words: Word[] = [];
  const endStep = (offset: number): void => {
    const [name, ...rest] = words;
    if (!name)
      throw syntaxErrorAt(
        "expression",
        expression,
        offset,
        "a step is missing",
        "Put an atom or a function on both sides of each |.",
      );
    steps.push([name, ...rest]);
    words = [];
  };

  for (let offset = 0; offset < expression.length; ) {
    WORD.lastIndex = offset;
    const word = WORD.exec(expression)?.[0];
    const next = expression[offset];
    if (word) words.push({ text: unquoteWord(word), offset });
    else if (next === "|") endStep(offset);
    else if (next === "\\")
      throw syntaxErrorAt(
        "expression",
        expression,
        offset,
        "nothing follows the backslash",
        "Write \\\\ for a backslash.",
      );
    else if (next === "'" || next === '"')
      throw syntaxErrorAt("expression", expression, offset, "the quote is not closed", `Add the closing ${next}.`);
    offset += word?.length ?? 1;
  }
  if (steps.length > 0 || words.length > 0) endStep(expression.length);
  return steps;
}

function unquoteWord(word: string): string {
  return word.replace(
    QUOTED,
    (_, escaped?: string, single?: string, double = "") => escaped ?? single ?? double.replace(/\\(["\\])/g, "$1"),
  );
}
