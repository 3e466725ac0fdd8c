import type { FilterSpec } from "../filter/filter-table.ts";

/** Complete successes and redirects. */
const USABLE = ".(200|30[012378])C";

/** What is indexed unless all inputs are asked for. As in hoardy-web, a user's status filters add to it. */
export function usableFilter(filter: FilterSpec): FilterSpec {
  return withStatus(filter, USABLE);
}

export function withStatus(filter: FilterSpec, pattern: string): FilterSpec {
  return { ...filter, given: { ...filter.given, "status-re": [...(filter.given["status-re"] ?? []), pattern] } };
}
