import { parseLfsUrl } from "../git/lfs-url.ts";
import { ECOSYSTEMS } from "./all.ts";
import type { FetchRules } from "./shared/fetch-rules.ts";

const SOURCES = [lfsRules, ...ECOSYSTEMS.flatMap(({ fetchRules }) => fetchRules ?? [])];

/** Undefined for a URL that takes a plain GET. */
export function fetchRulesFor(url: URL): FetchRules | undefined {
  for (const rulesFor of SOURCES) {
    const rules = rulesFor(url);
    if (rules) return rules;
  }
  return undefined;
}

function lfsRules({ href }: URL): FetchRules | undefined {
  const object = parseLfsUrl(href);
  return object && { auth: { scheme: "lfs-batch", ...object }, sha256: object.oid };
}
