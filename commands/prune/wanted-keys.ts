import { parseUrl } from "../../core/url.ts";
import type { UrlEntry } from "../../pipeline/input/types.ts";
import type { SiteRules } from "../../stages/crawl/crawl-job.ts";
import { robotsUrl } from "../../stages/crawl/robots.ts";
import { SiteScope } from "../../stages/crawl/site-scope.ts";
import { storedVisits } from "../../stages/crawl/stored-visits.ts";
import type { LinkSettings } from "../../stages/git-mirror/linked-jobs.ts";
import { storedLinks } from "../../stages/git-mirror/stored-links.ts";
import { keyOf } from "../../vault/layout.ts";
import { redirectChain } from "../../vault/redirect-chain.ts";
import type { Tree } from "../../vault/tree.ts";
import { repositoryOf } from "../status/entry-status.ts";

/**
 * The keys that entries still need, each with the `file:line` of the first such entry. `prune` treats everything else
 * as unwanted, so a kind of entry that downloads more than its own URL must add those keys here.
 */
export function wantedKeys(
  tree: Tree,
  entries: Iterable<Pick<UrlEntry, "kind" | "url" | "askedBy" | "site" | "submodules" | "lfs">>,
  ofPackages: ReadonlyMap<string, string> = new Map(),
  settings: LinkSettings = {},
): Map<string, string> {
  const wanted = new Map(ofPackages);
  const want = (keys: string[], askedBy: string): void => {
    for (const key of keys) if (!wanted.has(key)) wanted.set(key, askedBy);
  };
  for (const entry of entries) {
    const urls = entry.site ? urlsOfSite(tree, entry.url, entry.site) : [entry.url];
    const keys = urls.flatMap((url) => redirectChain(tree, entry.kind, url)).map(({ key }) => key);
    want(keys, entry.askedBy);
    const repository = repositoryOf(entry);
    if (repository)
      want([keyOf("git", repository), ...storedLinks(tree, repository, entry, settings).keys], entry.askedBy);
  }
  for (const [key, askedBy] of ofPackages) {
    const record = key.endsWith("/") ? tree.record(key) : undefined;
    if (record?.kind === "mirror") want(storedLinks(tree, parseUrl("git", record.url).url, {}, settings).keys, askedBy);
  }
  return wanted;
}

/** robots.txt and `max_pages` limit what is requested from the origin, not what may be kept. */
function urlsOfSite(tree: Tree, start: URL, rules: SiteRules): URL[] {
  const scope = new SiteScope(tree, start, { ...rules, maxPages: Number.POSITIVE_INFINITY });
  return [robotsUrl(scope.home.url), ...Array.from(storedVisits(tree, start, "", scope), ({ url }) => new URL(url))];
}
