import { closeSync } from "node:fs";
import type { Entry } from "../../pipeline/input/types.ts";
import { isAnswered } from "../../resolve/is-served.ts";
import type { SiteRules } from "../../stages/crawl/crawl-job.ts";
import { robotsRule, storedRobots } from "../../stages/crawl/robots.ts";
import { SiteScope } from "../../stages/crawl/site-scope.ts";
import { heldVisits } from "../../stages/crawl/stored-visits.ts";
import type { LinkSettings } from "../../stages/git-mirror/linked-jobs.ts";
import { heldLinks } from "../../stages/git-mirror/stored-links.ts";
import { findServedMirror } from "../../vault/find-served-mirror.ts";
import { parseGitRequest } from "../../vault/git-request.ts";
import { hashFile } from "../../vault/hash-file.ts";
import { keyOf } from "../../vault/layout.ts";
import { lookUp } from "../../vault/look-up.ts";
import { type Hop, redirectChain } from "../../vault/redirect-chain.ts";
import type { Tree } from "../../vault/tree.ts";

export type Lack =
  "missing" | "damaged" | "other_sha256" | "other_type" | "redirect_loop" | "incomplete" | "lacks_files" | "expand_off";

export interface Verdict {
  state: "held" | "absent" | Lack;
  /** Where stored redirects lead. The state is that URL's. */
  target?: URL;
}

/** Whether a client that asks for an entry gets, in the end, what the entry wants. */
export function judgeEntry(tree: Tree, entry: Entry, settings: LinkSettings): Verdict {
  const chain = redirectChain(tree, entry.kind, entry.url);
  const end = chain.at(-1) as Hop;
  const state = stateOf(tree, entry, end);
  const repository = state === "held" && repositoryOf(entry);
  if (repository && !heldLinks(tree, repository, entry, settings).isWhole) return { state: "lacks_files" };
  const isIncomplete = state === "held" && entry.site && lacksPages(tree, entry.url, end.url, entry.site);
  return { state: isIncomplete ? "incomplete" : state, target: chain.length > 1 ? end.url : undefined };
}

/** The repository that an entry asks for, by its kind or as a request that git made. */
export function repositoryOf({ kind, url }: Pick<Entry, "kind" | "url">): URL | undefined {
  return kind === "git" ? url : parseGitRequest(url)?.repository;
}

/** What other origins have is left aside: the host rules may forbid it, and then no sync would ever bring it. */
function lacksPages(tree: Tree, start: URL, home: URL, rules: SiteRules): boolean {
  const scope = new SiteScope(tree, start, rules, robotsRule(rules.robots ? storedRobots(tree, home) : ""));
  for (const visit of heldVisits(tree, start, "", scope)) {
    const url = new URL(visit.url);
    if (url.origin === home.origin && !tree.record(keyOf("url", url))) return true;
  }
  return false;
}

function stateOf(tree: Tree, { kind, accepts, sha256 }: Entry, hop: Hop): Verdict["state"] {
  const { url, key, record } = hop;
  const repository = repositoryOf({ kind, url });
  const mirror = repository && tree.record(keyOf("git", repository));
  if (record?.damaged || mirror?.damaged) return "damaged";
  if (!isAnswered(tree, { key, kind, href: url.href, accepts, count: 1 })) {
    if (record?.kind === "body") return record.bodies.every((body) => tree.hasBytes(body)) ? "other_type" : "damaged";
    return mirror?.kind === "mirror" ? "damaged" : "missing";
  }
  if (repository && findServedMirror(tree, repository)) return "held";
  if (record?.kind === "redirect") return "redirect_loop";
  if (record?.kind !== "body") return unrecordedState(tree, hop, sha256);
  return sha256 === undefined || record.bodies.some((body) => body.sha256 === sha256) ? "held" : "other_sha256";
}

/** An answer that no record's body gives is a file without a record, or else the origin's 404. */
function unrecordedState(tree: Tree, { url, key }: Hop, sha256: string | undefined): Verdict["state"] {
  const found = key.endsWith("/") ? undefined : lookUp(tree, url, key, undefined);
  if (found?.kind !== "body") return "absent";
  closeSync(found.fd);
  return sha256 === undefined || hashFile(found.file).digest("hex") === sha256 ? "held" : "other_sha256";
}
