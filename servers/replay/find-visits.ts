import { unescape as percentDecode } from "node:querystring";
import type { Interval } from "../../archive/visits/parse-interval.ts";
import { exactUrl, type Visit } from "../../archive/visits/visit.ts";
import type { VisitIndex } from "../../archive/visits/visit-index.ts";
import { matchesGlob } from "../../core/matches-glob.ts";

export interface UrlVisits {
  url: string;
  /** The newest first. */
  visits: Visit[];
}

/** The URLs that match a pattern, sorted. The pattern may leave out the scheme. */
export function findVisits(index: VisitIndex, pattern: string, interval?: Interval): UrlVisits[] {
  const glob = pattern.includes("*") ? pattern : exactUrl(pattern);
  const isWanted = (url: string): boolean =>
    matchesGlob(glob, url) || matchesGlob(glob, url.replace(/^https?:\/\//, ""));
  return visitsWhere(index, isWanted, interval);
}

/** The URLs that contain all the words, as they are or decoded, in any case. A word with `*` must match a whole URL. */
export function searchVisits(index: VisitIndex, text: string): UrlVisits[] {
  const words = text.toLowerCase().match(/\S+/g) ?? [];
  return visitsWhere(index, (url) => {
    const spellings = [url, percentDecode(url)]
      .flatMap((one) => [one, one.replace(/^https?:\/\//, "")])
      .map((one) => one.toLowerCase());
    return words.every((word) =>
      spellings.some((one) => (word.includes("*") ? matchesGlob(word, one) : one.includes(word))),
    );
  });
}

function visitsWhere(index: VisitIndex, isWanted: (url: string) => boolean, interval?: Interval): UrlVisits[] {
  const isInTime = ({ time }: Visit): boolean => !interval || (time >= interval.start && time < interval.end);
  return [...index.urls()]
    .filter(isWanted)
    .sort()
    .map((url) => ({
      url,
      visits: index
        .visitsOf(url)
        .filter(isInTime)
        .sort((a, b) => b.time - a.time),
    }))
    .filter(({ visits }) => visits.length > 0);
}

/** Finds the narrowest pattern around a URL that has a match: first its own path, then each parent folder. */
export function findSimilar(index: VisitIndex, url: string): { pattern: string; found: UrlVisits[] } {
  const hostAndPath = url.replace(/^[a-z]+:\/\/(?:www\.)?|[?#].*/gi, "");
  // Each attempt reads the entire index, so their number is limited.
  const names = hostAndPath.split("/").filter(Boolean).slice(0, 12);
  for (; ; names.pop()) {
    const pattern = `*${names.join("/")}*`;
    const found = findVisits(index, pattern);
    if (found.length > 0 || names.length <= 1) return { pattern, found };
  }
}
