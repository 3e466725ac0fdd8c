import { matchesGlob } from "../../core/matches-glob.ts";
import { type Hop, redirectChain } from "../../vault/redirect-chain.ts";
import type { Tree } from "../../vault/tree.ts";
import type { SiteRules } from "./crawl-job.ts";

/** Which URLs belong to a site. */
export class SiteScope {
  readonly rules: SiteRules;
  /** Where the listed URL leads. */
  readonly home: Hop;
  readonly #prefix: string;
  readonly #isAllowed: (url: URL) => boolean;

  constructor(tree: Tree, start: URL, rules: SiteRules, isAllowed = (_: URL): boolean => true) {
    this.rules = rules;
    this.home = redirectChain(tree, "url", start).at(-1) as Hop;
    this.#prefix = prefixOf(start, this.home.url);
    this.#isAllowed = isAllowed;
  }

  hasPage(url: URL): boolean {
    const { include } = this.rules;
    if (!url.href.startsWith(this.#prefix) || this.excludes(url)) return false;
    return (include.length === 0 || matchesAny(include, url)) && this.#isAllowed(url);
  }

  excludes(url: URL): boolean {
    return matchesAny(this.rules.exclude, url);
  }
}

/** If a folder redirects to a page inside itself, the scope is still that folder. */
function prefixOf(start: URL, home: URL): string {
  const staysWithin =
    start.host === home.host && start.pathname.endsWith("/") && home.pathname.startsWith(start.pathname);
  return home.origin + (staysWithin ? start.pathname : home.pathname.replace(/[^/]*$/, ""));
}

function matchesAny(patterns: string[], url: URL): boolean {
  return patterns.some((pattern) =>
    matchesGlob(pattern, pattern.startsWith("/") ? url.pathname + url.search : url.href),
  );
}
