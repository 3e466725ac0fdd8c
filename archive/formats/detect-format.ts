import { existsSync } from "node:fs";
import { STATE } from "../../vault/state.ts";
import type { Format } from "../capture.ts";
import { systemPath } from "../file-name.ts";

/** How many bytes from the start of a file `detectFormat` needs. */
export const DETECTION_BYTES = 1024;

export const ARC_START = "filedesc:";

/**
 * Detects the format from the decompressed content alone. A WRR file and a WRR bundle start the same way. `warc`
 * includes ARC and WACZ.
 */
export function detectFormat(start: Buffer): Exclude<Format, "tree" | "wrrb"> | undefined {
  if (start.subarray(0, 32).includes("WEBREQRES/") && start.readUInt8() >> 5 === 4) return "wrr";
  const text = start.toString("latin1", 0, DETECTION_BYTES);
  if (/^\s*WARC\/\d/.test(text) || text.startsWith(ARC_START) || isZip(start)) return "warc";
  if (/^\d{1,12}:\d{1,12}:/.test(text)) return "mitmproxy";
  // Windows tools save JSON with a byte order mark, and some as UTF-16.
  if (/^(?:\xef\xbb\xbf)?\s*\{|^(?:\xff\xfe|\xfe\xff)[\s\0]*\{/.test(text)) return "har";
  return undefined;
}

export function isZip(start: Buffer): boolean {
  return start.toString("latin1", 0, 4) === "PK\x03\x04";
}

/**
 * A tree written by the Python url-vault has no state folder, and `organize` also creates an `https/` folder. So such a
 * tree is not detected, and needs `--load-tree`.
 */
export function isTreeRoot(directory: string): boolean {
  return existsSync(systemPath(`${directory}/${STATE}`));
}
