import { VaultError } from "../../core/error.ts";
import { printable } from "../../core/printable.ts";
import type { Scope } from "../expression/scope.ts";
import { compileTest, type Predicate } from "./compile-test.ts";
import { FILTER_GROUPS, type FilterSpec } from "./filter-table.ts";

export interface Filter {
  (scope: Scope): boolean;
  /**
   * For each filter value that has been tried, by flag and value: whether it has matched. Negated filters are left out.
   */
  readonly matches: FilterMatches;
}

export type FilterMatches = Map<string, boolean>;

/** Throws a usage error for a bad pattern, date or expression. `nameOf` gives a flag's name as the user wrote it. */
export function compileFilter(spec: FilterSpec, nameOf = (flag: string): string => `--${flag}`): Filter {
  const matches: FilterMatches = new Map();
  const groups = FILTER_GROUPS.flatMap(({ flags, needs, negated }): Predicate[] => {
    const tests = flags.flatMap(({ name, test }) =>
      (spec.given[name] ?? []).map((value) => {
        const label = `${nameOf(name)} "${printable(value)}"`;
        const predicate = labelErrors(nameOf(name), () => compileTest(test, value, spec.letterCase));
        return negated ? predicate : recordingMatches(predicate, label, matches);
      }),
    );
    if (tests.length === 0) return [];
    if (needs === "all") return [(scope) => tests.every((test) => test(scope)) !== negated];
    return [(scope) => tests.some((test) => test(scope)) !== negated];
  });
  return Object.assign((scope: Scope) => groups.every((passes) => passes(scope)), { matches });
}

/** A value that matches nothing is usually a typing error. */
export function unmatchedWarnings(matches: FilterMatches): string[] {
  return [...matches].flatMap(([label, matched]) => (matched ? [] : `warning: ${label} selected nothing`));
}

function recordingMatches(predicate: Predicate, label: string, matches: FilterMatches): Predicate {
  return (scope) => {
    const matched = predicate(scope);
    if (!matches.get(label)) matches.set(label, matched);
    return matched;
  };
}

function labelErrors(label: string, compile: () => Predicate): Predicate {
  try {
    return compile();
  } catch (error) {
    if (!(error instanceof VaultError)) throw error;
    throw new VaultError("usage", `${label}: ${error.message}`, { hint: error.hint, cause: error });
  }
}
