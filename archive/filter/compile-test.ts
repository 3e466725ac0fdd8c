import { compileExpression } from "../expression/compile-expression.ts";
import type { Scope } from "../expression/scope.ts";
import { isTruthy } from "../expression/value.ts";
import { canonicalMime } from "../mime/media-types.ts";
import { pythonRegex } from "../python-regex.ts";
import { netUrl } from "../url/captured-url.ts";
import type { Field, FilterSpec, Test } from "./filter-table.ts";
import { compileGrep } from "./grep.ts";
import { parseDate } from "./parse-date.ts";

export type Predicate = (scope: Scope) => boolean;

interface FieldRule {
  /** The different spellings of a capture's value. The filter matches if any of them does. */
  spellings(scope: Scope): string[];
  /** An extra spelling for patterns only, because a pattern cannot be normalized the way plain text can. */
  readable?(scope: Scope): string;
  equal?(given: string): string;
  prefix?(given: string): string;
}

const FIELDS: Record<Field, FieldRule> = {
  protocol: { spellings: ({ capture }) => [capture.protocol] },
  "request-method": { spellings: ({ capture }) => [capture.request.method] },
  status: { spellings: (scope) => [String(scope.atom("status"))] },
  url: {
    spellings: ({ url }) => [url.net],
    readable: ({ url }) => url.readable,
    equal: netUrl,
    // A prefix that ends before the host, such as `https://`, has nothing to normalize.
    prefix: (given) => (/^[^/]+:\/\/[^/]/.test(given) ? netUrl(given) : given),
  },
  "request-mime": mimeRule("request_mime"),
  "response-mime": mimeRule("response_mime"),
};

/** Compiles one value of one flag into a predicate on captures. */
export function compileTest(test: Test, value: string, letterCase: FilterSpec["letterCase"]): Predicate {
  switch (test.kind) {
    case "time": {
      const date = parseDate(value);
      const timeOf = (scope: Scope): number => Number(scope.atom("stime_ms"));
      return test.relation === "before" ? (scope) => timeOf(scope) < date : (scope) => timeOf(scope) > date;
    }
    case "field":
      return compileField(FIELDS[test.field], test.form, value);
    case "grep":
      return compileGrep(test, value, letterCase);
    case "expression": {
      const expression = compileExpression(value);
      return (scope) => isTruthy(expression(scope));
    }
  }
}

function compileField(rule: FieldRule, form: "equal" | "prefix" | "re", value: string): Predicate {
  const { spellings, readable } = rule;
  if (form === "re") {
    const regex = pythonRegex(value, { fullMatch: true });
    return (scope) =>
      spellings(scope).some((text) => regex.test(text)) || (readable !== undefined && regex.test(readable(scope)));
  }
  const wanted = rule[form]?.(value) ?? value;
  if (form === "equal") return (scope) => spellings(scope).includes(wanted);
  return (scope) => spellings(scope).some((text) => text.startsWith(wanted));
}

function mimeRule(atom: string): FieldRule {
  return {
    spellings(scope) {
      const type = scope.atom(atom);
      return typeof type === "string" ? [type, canonicalMime(type)] : [];
    },
    equal: (given) => canonicalMime(given.toLowerCase()),
    prefix: (given) => given.toLowerCase(),
  };
}
