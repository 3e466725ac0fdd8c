import type { Place } from "../capture.ts";

/** What is known of a capture without reading it again. Plain JSON, so that it can go to another thread. */
export interface Visit {
  /** As captured, in the spelling of `exactUrl`. */
  url: string;
  method: string;
  /** When the request was sent, in milliseconds since 1970. */
  time: number;
  /** 0 if no answer came. */
  code: number;
  /** Of the response's body, without parameters. */
  type: string;
  /** Of the response's body, in bytes. */
  size: number;
  complete: boolean;
  /** Where a redirect leads, resolved, with any fragment. Only http and https. */
  location?: string;
  place: Place;
  /** Absent for a WRR file, which is read in place. Of a tree's capture, all but the body is here. */
  spooled?: Spooled;
}

/** A stretch of an open file. A process's threads share its descriptors. */
export interface Spooled {
  fd: number;
  offset: number;
  length: number;
}

/** Which visit of a URL is wanted: the one nearest to a time, or to either end of time. */
export type Moment = number | "oldest" | "latest";

/** A URL as a browser would ask for it: no fragment, and nothing lost that a server could tell apart. */
export function exactUrl(url: string | URL): string {
  const text = typeof url !== "string" ? url.href : URL.canParse(url) ? new URL(url).href : url;
  const hash = text.indexOf("#");
  return hash === -1 ? text : text.slice(0, hash);
}
