import { createHash } from "node:crypto";
import type { ImportPrefixes } from "../../archive/links/script-links.ts";
import type { FetchJob } from "../fetch/fetch-job.ts";
import type { Job } from "../job.ts";
import { localJobBase } from "../make-job.ts";

/** What an entry of `kind: site` says, with the defaults filled in. */
export interface SiteRules {
  depth: number;
  include: string[];
  exclude: string[];
  robots: boolean;
  maxPages: number;
}

/** A URL for the crawl to fetch and read. */
export interface Visit {
  url: string;
  /** How deeply a requisite is nested below its page: 1 if the page links to it directly. Zero for a page. */
  nesting: number;
  importPrefixes?: ImportPrefixes;
  askedBy: string;
}

/** The state of a crawl between rounds. */
export interface Frontier {
  /** Requested, and not read yet. */
  visits: Visit[];
  /** The pages that the read pages link to. They wait until the current pages have all their requisites. */
  nextPages: string[];
  /** The keys of everything that has been requested, and of everything that has been read. */
  requested: string[];
  read: string[];
  depth: number;
  pages: number;
  requisites: number;
  /** Messages for the user about what the limits caused to be skipped. */
  notes: string[];
}

/** One round of a crawl. Its key names the crawl and the round, and no file. */
export interface CrawlJob extends Job {
  stage: "crawl";
  /** Absent: only requisites are wanted. */
  site?: SiteRules;
  /** The text of the site's robots.txt, once it has been fetched and read. */
  robotsText?: string;
  round: number;
  frontier: Frontier;
}

/** Crawls from the page that `start` fetches. */
export function siteJob(start: FetchJob, site: SiteRules): CrawlJob {
  const { url, askedBy, sources, userinfo } = start;
  return { ...firstRound([start], [url, site]), url, askedBy, sources, userinfo, site };
}

/** Downloads the requisites of those misses that turn out to be pages. */
export function requisitesJob(misses: FetchJob[]): CrawlJob {
  const name = misses.map(({ key, accepts }) => [key, accepts]);
  return { ...firstRound(misses, name), url: "some requisites", askedBy: "the miss logs", sources: ["miss"] };
}

/** The round after `job`, which starts when `needs` have run. Rounds make the choice of pages independent of timing. */
export function nextRound(job: CrawlJob, needs: Job[]): CrawlJob {
  const round = job.round + 1;
  return { ...job, key: job.key.replace(/\d+$/, String(round)), round, needs, unsuccessful: undefined };
}

export function isCrawlJob(job: Job): job is CrawlJob {
  return job.stage === "crawl";
}

export function startingFrontier(starts: Pick<Job, "key" | "url" | "askedBy">[]): Frontier {
  const visits = starts.map(({ url, askedBy }) => ({ url, nesting: 0, askedBy }));
  const requested = starts.map(({ key }) => key);
  return { visits, nextPages: [], requested, read: [], depth: 0, pages: starts.length, requisites: 0, notes: [] };
}

function firstRound(needs: FetchJob[], name: unknown): CrawlJob {
  const key = `${createHash("sha256").update(JSON.stringify(name)).digest("hex")} 0`;
  return { ...localJobBase(key), stage: "crawl", trusted: false, round: 0, frontier: startingFrontier(needs), needs };
}
