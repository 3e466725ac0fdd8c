import { takeTurns } from "../core/take-turns.ts";
import { isSameService } from "../net/credentials.ts";
import { keyOf } from "../vault/layout.ts";
import type { CrawlJob } from "./crawl/crawl-job.ts";
import { nextRound } from "./crawl/crawl-job.ts";
import { robotsRule, robotsUrl, storedRobots } from "./crawl/robots.ts";
import { SiteScope } from "./crawl/site-scope.ts";
import { Walk } from "./crawl/walk.ts";
import type { FetchJob } from "./fetch/fetch-job.ts";
import { fetchJob } from "./fetch/fetch-job.ts";
import type { Outcome } from "./job.ts";
import type { StageContext } from "./stage.ts";

/** Reads what the previous round fetched, and returns the next round. It has a result only if something was skipped. */
export async function crawl(job: CrawlJob, context: StageContext): Promise<Outcome> {
  const { tree } = context;
  const { site, robotsText, unsuccessful } = job;
  if (!site) return follow(job, undefined, context);
  const scope = new SiteScope(tree, new URL(job.url), site, robotsRule(robotsText ?? ""));
  const { home } = scope;
  // The fetch job has already reported the failure.
  if (home.record?.kind !== "body") return {};
  if (!site.robots || site.depth === 0 || robotsText !== undefined) return follow(job, scope, context);

  const robots = robotsUrl(home.url);
  const robotsJob: FetchJob = { ...linkJob(robots, job.askedBy, job), optional: true };
  if (job.round === 0) return { next: [nextRound(job, [robotsJob])] };
  // RFC 9309, 2.3.1: a 4xx allows everything, and a robots.txt that cannot be reached allows nothing.
  const status = unsuccessful?.[keyOf("url", robots)];
  if (status === undefined || status === "absent") {
    return crawl({ ...job, robotsText: status ? "" : storedRobots(tree, home.url) }, context);
  }
  const detail = `${robots.href} could not be read, so no link is followed. To crawl without it, set robots: false.`;
  return { result: { status: "failed", action: "crawl", detail } };
}

async function follow(job: CrawlJob, scope: SiteScope | undefined, { tree, signal }: StageContext): Promise<Outcome> {
  const walk = new Walk(tree, job.frontier, scope);
  const pause = takeTurns(signal);
  for (const visit of job.frontier.visits) {
    walk.read(visit);
    await pause();
  }
  const needs = walk.advance(job.askedBy).map(({ url, askedBy }) => linkJob(new URL(url), askedBy, job));
  const { frontier } = walk;
  if (needs.length > 0) return { next: [nextRound({ ...job, frontier }, needs)] };
  if (frontier.notes.length === 0) return {};
  return { result: { status: "skipped", action: "crawl", detail: frontier.notes.join("; ") } };
}

/** A link is never trusted. Only one that stays at the listed site's own service may use that site's credentials. */
function linkJob(url: URL, askedBy: string, { site, sources, url: listed, userinfo }: CrawlJob): FetchJob {
  const job = fetchJob(url, { askedBy, sources, trusted: false });
  return site && isSameService(new URL(listed), url) ? { ...job, listedSite: listed, userinfo } : job;
}
