import { VaultError } from "../../core/error.ts";

/** One `%(expression)flags width .precision type` of Python's %-formatting. */
export interface Field {
  expression: string;
  flags: string;
  width: number;
  precision: number | undefined;
  type: string;
}

const CONVERSION = /^([-+ #0]*)(\d{0,3})(?:\.(\d{0,3}))?[hlL]?([sradiuoxXeEfFgGc])/;

/** Splits a template into its literal texts and its fields, in order. */
export function parseTemplate(template: string): (string | Field)[] {
  const pieces: (string | Field)[] = [];
  let at = 0;
  for (let start = template.indexOf("%"); start !== -1; start = template.indexOf("%", at)) {
    pieces.push(template.slice(at, start));
    if (template[start + 1] === "%") {
      pieces.push("%");
      at = start + 2;
      continue;
    }
    if (template[start + 1] !== "(")
      throw syntaxError(start, "a % has no (expression)", "Write %% for a percent sign.");
    const end = closingBracket(template, start + 1);
    const [full, flags = "", width, precision, type = ""] = CONVERSION.exec(template.slice(end + 1)) ?? [];
    if (!full) throw syntaxError(end + 1, "a field has no type", "End it with s for text or d for a number.");
    const expression = template.slice(start + 2, end);
    pieces.push({
      expression,
      flags,
      width: Number(width),
      precision: precision === undefined ? undefined : +precision,
      type,
    });
    at = end + 1 + full.length;
  }
  return [...pieces, template.slice(at)].filter((piece) => piece !== "");
}

function closingBracket(template: string, open: number): number {
  let depth = 0;
  for (let at = open; at < template.length; at++) {
    if (template[at] === "(") depth++;
    else if (template[at] === ")" && --depth === 0) return at;
  }
  throw syntaxError(open, "a bracket is not closed", "A field looks like %(hostname)s.");
}

function syntaxError(at: number, what: string, hint: string): VaultError {
  return new VaultError("usage", `at character ${at + 1} of the output format: ${what}`, { hint });
}
