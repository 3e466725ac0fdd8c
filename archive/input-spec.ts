import type { Format } from "./capture.ts";
import type { ErrorMode } from "./error-policy.ts";
import type { SniffMode } from "./mime/content-type.ts";

/** How each input is read. Plain data, so that it can go to a worker. */
export interface LoadSpec {
  /** Absent: found by content. */
  format?: Format;
  sniff?: SniffMode;
}

/** Which files a command reads, and in what order. */
export interface InputSpec extends LoadSpec {
  paths: string[];
  /** Further paths come on standard input, each ended by a NUL. */
  stdin0?: boolean;
  /** The orders are absent unless the user chose them, since a command may have its own default. */
  pathOrder?: "given" | "sorted" | "reversed";
  walkOrder?: "fs" | "sorted" | "reversed";
  errors: ErrorMode;
  /** No warnings about filters that selected nothing. */
  quiet?: boolean;
}
