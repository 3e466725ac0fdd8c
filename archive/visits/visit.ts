import type { CaptureSource } from "../capture.ts";

/** A summary of one capture of a URL. It is plain JSON, so that it can go to another thread. */
export interface Visit {
  /** The captured URL, normalized by `exactUrl`. */
  url: string;
  method: string;
  /** When the request was sent, in milliseconds since 1970. */
  time: number;
  /** 0 if there was no response. */
  code: number;
  /** The media type of the response body, without parameters. */
  type: string;
  /** The size of the response body, in bytes. */
  size: number;
  complete: boolean;
  /** Where a redirect leads, resolved, with any fragment. Only http and https. */
  location?: string;
  source: CaptureSource;
  /**
   * Absent for a WRR file, which is read directly. For a capture from a tree, everything except the body is spooled.
   */
  spooled?: Spooled;
}

/** A range of bytes in an open file. All threads of a process share its file descriptors. */
export interface Spooled {
  fd: number;
  offset: number;
  length: number;
}

/** Selects a visit of a URL: the one nearest to a time, the oldest or the latest. */
export type Moment = number | "oldest" | "latest";

/** A URL as a browser would request it: without the fragment, but with every detail that a server could distinguish. */
export function exactUrl(url: string | URL): string {
  const text = typeof url !== "string" ? url.href : URL.canParse(url) ? new URL(url).href : url;
  const hash = text.indexOf("#");
  return hash === -1 ? text : text.slice(0, hash);
}
