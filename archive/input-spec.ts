import type { Format } from "./capture.ts";
import type { ErrorMode } from "./error-policy.ts";
import type { SniffMode } from "./mime/content-type.ts";

/** How each input is read. Plain data, so that it can go to a worker. */
export interface LoadSpec {
  /** If absent, the format is detected from the content. */
  format?: Format;
  sniff?: SniffMode;
  /** The files and folders in which to look for the original of a WARC revisit record. */
  originalsIn?: string[];
}

/** Which files a command reads, and in what order. */
export interface InputSpec extends LoadSpec {
  paths: string[];
  /** Also read paths from standard input, each ended by a NUL. */
  stdin0?: boolean;
  /** The two orders are absent unless the user chose them, because each command has its own default. */
  pathOrder?: "given" | "sorted" | "reversed";
  walkOrder?: "fs" | "sorted" | "reversed";
  errors: ErrorMode;
  /** Do not warn about filters that selected nothing. */
  quiet?: boolean;
}
