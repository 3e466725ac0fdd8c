import { closeSync } from "node:fs";
import type { UrlEntry } from "../../pipeline/input/types.ts";
import { isServed } from "../../resolve/is-served.ts";
import type { SiteRules } from "../../stages/crawl/crawl-job.ts";
import { robotsRule, storedRobots } from "../../stages/crawl/robots.ts";
import { SiteScope } from "../../stages/crawl/site-scope.ts";
import { storedVisits } from "../../stages/crawl/stored-visits.ts";
import type { LinkSettings } from "../../stages/git-mirror/linked-jobs.ts";
import { storedLinks } from "../../stages/git-mirror/stored-links.ts";
import { findServedMirror } from "../../vault/find-served-mirror.ts";
import { parseGitRequest } from "../../vault/git-request.ts";
import { hashFile } from "../../vault/hash-file.ts";
import { keyOf } from "../../vault/layout.ts";
import { lookUp } from "../../vault/look-up.ts";
import { type Hop, redirectChain } from "../../vault/redirect-chain.ts";
import type { Tree } from "../../vault/tree.ts";

export type MissingReason =
  "missing" | "damaged" | "other_sha256" | "other_type" | "redirect_loop" | "incomplete" | "lacks_files" | "expand_off";

export interface EntryStatus {
  state: "stored" | "absent" | MissingReason;
  /** Where stored redirects lead. The state is that URL's. */
  target?: URL;
}

/** Whether a client that requests an entry's URL gets the expected content, after following stored redirects. */
export function entryStatus(tree: Tree, entry: UrlEntry, settings: LinkSettings): EntryStatus {
  const chain = redirectChain(tree, entry.kind, entry.url);
  const end = chain.at(-1) as Hop;
  const state = stateOf(tree, entry, end);
  const repository = state === "stored" && repositoryOf(entry);
  if (repository && !storedLinks(tree, repository, entry, settings).isComplete) return { state: "lacks_files" };
  const isIncomplete = state === "stored" && entry.site && hasMissingPages(tree, entry.url, end.url, entry.site);
  return { state: isIncomplete ? "incomplete" : state, target: chain.length > 1 ? end.url : undefined };
}

/** The repository that an entry refers to, either by its kind or as the URL of a git request. */
export function repositoryOf({ kind, url }: Pick<UrlEntry, "kind" | "url">): URL | undefined {
  return kind === "git" ? url : parseGitRequest(url)?.repository;
}

/** Other origins are ignored: the host rules may forbid them, and then no sync would ever download them. */
function hasMissingPages(tree: Tree, start: URL, home: URL, rules: SiteRules): boolean {
  const scope = new SiteScope(tree, start, rules, robotsRule(rules.robots ? storedRobots(tree, home) : ""));
  for (const visit of storedVisits(tree, start, "", scope)) {
    const url = new URL(visit.url);
    if (url.origin === home.origin && !tree.record(keyOf("url", url))) return true;
  }
  return false;
}

function stateOf(tree: Tree, { kind, accepts, sha256 }: UrlEntry, hop: Hop): EntryStatus["state"] {
  const { url, key, record } = hop;
  const repository = repositoryOf({ kind, url });
  const mirror = repository && tree.record(keyOf("git", repository));
  if (record?.damaged || mirror?.damaged) return "damaged";
  if (!isServed(tree, { key, kind, href: url.href, accepts, count: 1 })) {
    if (record?.kind === "body") return record.bodies.every((body) => tree.hasBytes(body)) ? "other_type" : "damaged";
    return mirror?.kind === "mirror" ? "damaged" : "missing";
  }
  if (repository && findServedMirror(tree, repository)) return "stored";
  if (record?.kind === "redirect") return "redirect_loop";
  if (record?.kind !== "body") return unrecordedState(tree, hop, sha256);
  return sha256 === undefined || record.bodies.some((body) => body.sha256 === sha256) ? "stored" : "other_sha256";
}

/** A URL that is served without a recorded body is either a file without a record, or a stored 404. */
function unrecordedState(tree: Tree, { url, key }: Hop, sha256: string | undefined): EntryStatus["state"] {
  const found = key.endsWith("/") ? undefined : lookUp(tree, url, key, undefined);
  if (found?.kind !== "body") return "absent";
  closeSync(found.fd);
  return sha256 === undefined || hashFile(found.file).digest("hex") === sha256 ? "stored" : "other_sha256";
}
