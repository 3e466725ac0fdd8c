import { ANY_TYPE, acceptsOf, storedAccepts } from "../representation.ts";
import type { Miss } from "./miss.ts";

/** Each `Accept` header costs the connected side one request per sync. The one for any type is not counted. */
const MAX_ACCEPTS = 8;

/** One or more requests for a URL. */
export interface MissedUrl extends Omit<Miss, "url" | "line" | "count"> {
  /** See `keyOf`. */
  key: string;
  count: number;
}

/** An entry in the writer's memory. It is immutable: another request for the URL creates a new one. */
export interface LoggedMiss extends MissedUrl {
  /** Its lines in the file. Keeping them makes rewriting the file almost as cheap as copying it. */
  text: string;
}

/** Merges two misses of one URL, keeping the first one's spelling. */
export function mergeMisses(first: MissedUrl | undefined, next: MissedUrl): MissedUrl {
  if (!first) return next;
  return {
    key: first.key,
    kind: first.kind,
    href: first.href,
    count: Math.min(first.count + next.count, Number.MAX_SAFE_INTEGER),
    firstSeen: first.firstSeen ?? next.firstSeen,
    lastSeen: next.lastSeen ?? first.lastSeen,
    lastMethod: next.lastMethod ?? first.lastMethod,
    accepts: first.accepts || next.accepts ? mergeAccepts(acceptsOf(first), acceptsOf(next)) : undefined,
    others: next.others ? { ...next.others, ...first.others } : first.others,
  };
}

function mergeAccepts(known: string[], more: string[]): string[] | undefined {
  const all = new Set(known);
  for (const accept of more) {
    if (accept === ANY_TYPE || all.size - Number(all.has(ANY_TYPE)) < MAX_ACCEPTS) all.add(accept);
  }
  return storedAccepts([...all]);
}

let clock = { second: 0, text: "" };

/** Whole seconds, as the Python url-vault writes them. The entries of one second share the string. */
export function timestamp(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== clock.second) clock = { second, text: new Date(second * 1000).toISOString().replace(".000", "") };
  return clock.text;
}
