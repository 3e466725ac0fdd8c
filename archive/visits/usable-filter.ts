import type { FilterSpec } from "../filter/filter-table.ts";

/** Complete successes and redirects. */
const USABLE = ".(200|30[012378])C";

/** The default filter for indexing. As in hoardy-web, the user's own status filters select more captures, not fewer. */
export function usableFilter(filter: FilterSpec): FilterSpec {
  return withStatus(filter, USABLE);
}

export function withStatus(filter: FilterSpec, pattern: string): FilterSpec {
  return { ...filter, given: { ...filter.given, "status-re": [...(filter.given["status-re"] ?? []), pattern] } };
}
