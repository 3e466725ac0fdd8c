// Parses and builds replay addresses, `/web/<selector>/<url>`. Times in them are UTC.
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
    // Some tools and reverse proxies merge double slashes.
    target: target.replace(/^(https?):\/(?!\/)/i, "$1://"),
  };
}

export function addressOf(selector: string, target: string): string {
  return `/web/${selector}/${target}`;
}

/** Throws a `VaultError` if the selector is not a valid time. */
export function momentOf(selector: string): Moment {
  if (OLDEST.includes(selector)) return "oldest";
  return LATEST.includes(selector) ? "latest" : Math.floor(parseInterval(selector, "Z").middle);
}

/** The interval of a selector that ends in `*`. Undefined means all time. */
export function intervalOf(selector: string): Interval | undefined {
  return selector === "*" ? undefined : parseInterval(selector.replace(/[-_:]?\*$/, ""), "Z");
}

/**
 * The selector for a time, to the second or the millisecond. A time outside the years 1000 to 9999 becomes `-inf` or
 * `+inf`.
 */
export function stampOf(time: number, precise = false): string {
  const text = new Date(time).toJSON() as string | null;
  if (!text || !/^[1-9]/.test(text)) return time < 0 ? "-inf" : "+inf";
  return text.slice(0, precise ? 23 : 19).replace(/[-T:]/g, "");
}
