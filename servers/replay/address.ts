// The addresses of replay, `/web/<selector>/<url>`, in both directions. Times in them are UTC.
import { type Interval, parseInterval } from "../../archive/visits/parse-interval.ts";
import type { Moment } from "../../archive/visits/visit.ts";

export interface Address {
  selector: string;
  /** A URL or a pattern, as it was sent. */
  target: string;
}

const OLDEST = ["-inf", "0", "1", "oldest", "old", "first"];
const LATEST = ["+inf", "2", "latest", "last", "newest", "new"];

export function parseAddress(requestTarget: string): Address | undefined {
  const [, selector, target = ""] = /^\/web\/([^/?]+)(?:\/(.*))?$/s.exec(requestTarget) ?? [];
  if (selector === undefined) return undefined;
  return {
    selector: selector.replace(/%[2-7][\da-f]/gi, decodeURIComponent),
    // Some tools and front servers merge slashes.
    target: target.replace(/^(https?):\/(?!\/)/i, "$1://"),
  };
}

export function addressOf(selector: string, target: string): string {
  return `/web/${selector}/${target}`;
}

/** Throws a `VaultError` for a selector that is no time. */
export function momentOf(selector: string): Moment {
  if (OLDEST.includes(selector)) return "oldest";
  return LATEST.includes(selector) ? "latest" : Math.floor(parseInterval(selector, "Z").middle);
}

/** Of a selector that ends in `*`. Undefined for all time. */
export function intervalOf(selector: string): Interval | undefined {
  return selector === "*" ? undefined : parseInterval(selector.replace(/[-_:]?\*$/, ""), "Z");
}

/** The selector of a time, to the second or the millisecond. One outside the calendar is nearest to an end of time. */
export function stampOf(time: number, precise = false): string {
  const text = new Date(time).toJSON() as string | null;
  if (!text || !/^[1-9]/.test(text)) return time < 0 ? "-inf" : "+inf";
  return text.slice(0, precise ? 23 : 19).replace(/[-T:]/g, "");
}
