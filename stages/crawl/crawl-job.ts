import { createHash } from "node:crypto";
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

/** A URL that a crawl wants. */
export interface Visit {
  url: string;
  /** How many documents lie between a requisite and its page, itself included. Zero for a page. */
  nesting: number;
  askedBy: string;
}

/** How far a crawl has come. */
export interface Frontier {
  /** Asked for, and not yet read. */
  visits: Visit[];
  /** Where the pages that have been read lead. They wait until those pages have all their requisites. */
  jumps: string[];
  /** The keys of all that has been asked for, and of all that has been read. */
  asked: string[];
  read: string[];
  depth: number;
  pages: number;
  requisites: number;
  /** What the limits have left out, for the user. */
  notes: string[];
}

/** One round of a crawl. Its key names the crawl and the round, and no file. */
export interface CrawlJob extends Job {
  stage: "crawl";
  /** Absent: only requisites are wanted. */
  site?: SiteRules;
  /** The rules of the site's robots.txt, once it has been asked for and read. */
  robotsText?: string;
  round: number;
  frontier: Frontier;
}

/** Crawls from the page that `start` fetches. */
export function siteJob(start: FetchJob, site: SiteRules): CrawlJob {
  const { url, askedBy, sources, userinfo } = start;
  return { ...firstRound([start], [url, site]), url, askedBy, sources, userinfo, site };
}

/** Brings the requisites of whichever of these misses turn out to be pages. */
export function requisitesJob(misses: FetchJob[]): CrawlJob {
  const name = misses.map(({ key, accepts }) => [key, accepts]);
  return { ...firstRound(misses, name), url: "some requisites", askedBy: "the miss logs", sources: ["miss"] };
}

/** The round after `job`, which starts when `needs` have run. Rounds make the choice of pages independent of timing. */
export function nextRound(job: CrawlJob, needs: Job[]): CrawlJob {
  const round = job.round + 1;
  return { ...job, key: job.key.replace(/\d+$/, String(round)), round, needs, unmet: undefined };
}

export function isCrawlJob(job: Job): job is CrawlJob {
  return job.stage === "crawl";
}

export function startingFrontier(starts: Pick<Job, "key" | "url" | "askedBy">[]): Frontier {
  const visits = starts.map(({ url, askedBy }) => ({ url, nesting: 0, askedBy }));
  const asked = starts.map(({ key }) => key);
  return { visits, jumps: [], asked, read: [], depth: 0, pages: starts.length, requisites: 0, notes: [] };
}

function firstRound(needs: FetchJob[], name: unknown): CrawlJob {
  const key = `${createHash("sha256").update(JSON.stringify(name)).digest("hex")} 0`;
  return { ...localJobBase(key), stage: "crawl", trusted: false, round: 0, frontier: startingFrontier(needs), needs };
}
