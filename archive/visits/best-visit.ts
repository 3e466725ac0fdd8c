import type { Moment, Visit } from "./visit.ts";

/** How well a visit represents its URL. Lower is better, and a better visit always wins, whatever its time. */
const Rank = { full: 0, empty: 1, cut: 2, failure: 3, otherMethod: 4, none: 5 } as const;

/** If several visits are equally good, returns the first. */
export function bestVisit(visits: Iterable<Visit>, moment: Moment): Visit | undefined {
  let best: Visit | undefined;
  for (const visit of visits) {
    if (!best || (rankOf(visit) - rankOf(best) || distance(visit, moment) - distance(best, moment)) < 0) best = visit;
  }
  return best;
}

/** How long after a page's request the browser may still be loading its resources. */
const LOADING_MS = 30_000;

/**
 * The visit of a resource that was loaded with a page. `pageVisits` are all visits of the page's URL. The nearest in
 * time is not enough: a resource is loaded after its page, so it may be nearer to the page's next visit.
 */
export function loadedWith(visits: readonly Visit[], page: Visit, pageVisits: readonly Visit[]): Visit | undefined {
  const nearest = bestVisit(visits, page.time);
  if (!nearest) return undefined;
  const next = pageVisits.reduce((first, { time }) => (time > page.time ? Math.min(first, time) : first), Infinity);
  const before = visits.filter((visit) => rankOf(visit) === rankOf(nearest) && visit.time < next);
  const during = before.filter(({ time }) => time >= page.time && time <= page.time + LOADING_MS);
  // If it was not loaded then, the browser had it from an earlier visit.
  return bestVisit(during, page.time) ?? bestVisit(before, page.time) ?? nearest;
}

/** Whether the visit has a usable response. A 304 or a 206 only adds to what the browser had cached. */
export function hasUsableResponse({ code }: Visit): boolean {
  return code >= 200 && code !== 304 && code !== 206;
}

function rankOf(visit: Visit): number {
  if (!hasUsableResponse(visit)) return Rank.none;
  // `DOM` is the extension's snapshot of a page as it was shown.
  if (visit.method !== "GET" && visit.method !== "DOM") return Rank.otherMethod;
  if (visit.location) return Rank.full;
  if (visit.code >= 500 || visit.code === 429) return Rank.failure;
  if (visit.size === 0) return Rank.empty;
  return visit.complete ? Rank.full : Rank.cut;
}

function distance({ time }: Visit, moment: Moment): number {
  if (moment === "oldest") return time;
  return moment === "latest" ? -time : Math.abs(time - moment);
}
