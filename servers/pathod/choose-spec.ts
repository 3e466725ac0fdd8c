import { isUtf8 } from "node:buffer";
import type { PathodRequest } from "./log.ts";

export interface Anchor {
  /** A regular expression, searched for in the request's path and query. */
  pattern: RegExp | string;
  /** A function lets a test choose a spec for each request. */
  spec: string | ((request: PathodRequest) => string);
}

/** The spec that a request asks for: that of the first anchor that matches, or else the one after `/p/`. */
export function chooseSpec(request: PathodRequest, anchors: readonly Anchor[]): string | undefined {
  const path = pathOf(request);
  const anchor = anchors.find(({ pattern }) => path.search(pattern) >= 0);
  if (anchor) return typeof anchor.spec === "string" ? anchor.spec : anchor.spec(request);
  return path.startsWith("/p/") ? decode(path.slice("/p/".length)) : undefined;
}

/** A client that uses pathod as a proxy sends the full URL. */
export function pathOf({ path }: PathodRequest): string {
  return path.replace(/^https?:\/\/[^/]*/i, "");
}

/** Bytes that are not UTF-8 become escapes, and so stay the same bytes in a literal. */
function decode(text: string): string {
  const bytes = text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return bytes.replace(/[\x80-\xff]+/g, (run) => {
    const buffer = Buffer.from(run, "latin1");
    return isUtf8(buffer) ? buffer.toString() : buffer.toString("hex").replace(/../g, "\\x$&");
  });
}
