import type { Filter } from "./filter.ts";

/** Undefined means that the result depends on something that is not known yet. */
export type FilterResult = boolean | undefined;
export type FilterTest = Exclude<Filter, { kind: "and" | "or" | "not" }>;

/** Uses three-valued logic, so that a request is inspected, or a body buffered, only if that can change the result. */
export function evaluate(filter: Filter, decide: (test: FilterTest) => FilterResult): FilterResult {
  switch (filter.kind) {
    case "not":
      return not(evaluate(filter.operand, decide));
    case "or":
      return some(filter.operands, (operand) => evaluate(operand, decide));
    case "and":
      return not(some(filter.operands, (operand) => not(evaluate(operand, decide))));
    default:
      return decide(filter);
  }
}

/** Evaluates a filter using only the request's method and URL. */
export function evaluateRequestLine(filter: Filter, line: { method: string; url: URL }): FilterResult {
  return evaluate(filter, (test) => testRequestLine(test, line));
}

/** Evaluates a filter using only the host, so the result applies to all URLs of that host. */
export function evaluateHost(filter: Filter, url: URL): FilterResult {
  return evaluate(filter, (test) => (test.kind === "domain" ? testRequestLine(test, { method: "", url }) : undefined));
}

export function testRequestLine(test: FilterTest, { method, url }: { method: string; url: URL }): FilterResult {
  if (test.kind === "domain") return test.pattern.test(url.hostname.replace(/^\[|\]$/g, ""));
  if (test.kind === "url") return test.pattern.test(url.href);
  return test.kind === "method" ? test.pattern.test(method) : undefined;
}

export function some<T>(items: readonly T[], decide: (item: T) => FilterResult): FilterResult {
  let result: FilterResult = false;
  for (const item of items) {
    const itemResult = decide(item);
    if (itemResult) return true;
    if (itemResult === undefined) result = undefined;
  }
  return result;
}

/** Whether any test in the filter satisfies the predicate. */
export function hasTest(filter: Filter, predicate: (test: FilterTest) => boolean): boolean {
  switch (filter.kind) {
    case "not":
      return hasTest(filter.operand, predicate);
    case "or":
    case "and":
      return filter.operands.some((operand) => hasTest(operand, predicate));
    default:
      return predicate(filter);
  }
}

function not(itemResult: FilterResult): FilterResult {
  return itemResult === undefined ? undefined : !itemResult;
}
