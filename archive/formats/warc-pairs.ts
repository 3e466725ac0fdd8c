import type { WarcRecord } from "./warc-record.ts";
import { uriOf } from "./warc-records.ts";

export interface Pair {
  request?: WarcRecord;
  /** A response, a revisit or a resource. */
  response?: WarcRecord;
  /** Its request may have been lost in a damaged part of the file, so the method may not have been GET. */
  isOrphan?: boolean;
}

/** How far apart a request and its response may be. Crawlers write them next to each other, or nearly so. */
const MAX_WAITING = 64;
const MAX_WAITING_BYTES = 32 * 1024 * 1024;

/** Stands for a damaged part of the file, in which records may have been lost. */
export const GAP = Symbol("gap");

/** Pairs each request with its response, whichever comes first, and keeps the order of the file. */
export async function* pairRecords(records: AsyncIterable<WarcRecord | typeof GAP>): AsyncGenerator<Pair> {
  const waiting: Pair[] = [];
  const nearGap = new WeakSet<Pair>();
  let hasRequests = false;
  let followsGap = false;
  function* release(count: number): Generator<Pair> {
    for (const pair of waiting.splice(0, count)) {
      if (isComplete(pair) || !nearGap.has(pair)) yield pair;
      // A request without a response is dropped here, because it would wrongly say that the server did not respond.
      else if (pair.response) yield { ...pair, isOrphan: hasRequests };
    }
  }
  try {
    for await (const record of records) {
      if (record === GAP) {
        for (const pair of waiting) nearGap.add(pair);
        followsGap = true;
        continue;
      }
      const [side, other] =
        record.type === "request" ? (["request", "response"] as const) : (["response", "request"] as const);
      hasRequests ||= side === "request";
      const match = waiting.findLast((pair) => !pair[side] && belongTogether(record, pair[other]));
      const pair = match ?? {};
      pair[side] = record;
      if (!match) waiting.push(pair);
      if (followsGap) nearGap.add(pair);
      followsGap = false;
      while (isFirstDue(waiting)) yield* release(1);
    }
  } catch (error) {
    for (const pair of waiting) nearGap.add(pair);
    yield* release(waiting.length);
    throw error;
  }
  yield* release(waiting.length);
}

function isFirstDue(waiting: Pair[]): boolean {
  const [first] = waiting;
  if (!first) return false;
  if (isComplete(first) || waiting.length > MAX_WAITING) return true;
  const bytes = waiting.reduce(
    (sum, { request, response }) => sum + (request?.block.length ?? 0) + (response?.block.length ?? 0),
    0,
  );
  return waiting.length > 1 && bytes > MAX_WAITING_BYTES;
}

function isComplete({ request, response }: Pair): boolean {
  return response !== undefined && (request !== undefined || response.type === "resource");
}

function belongTogether(a: WarcRecord, b: WarcRecord | undefined): boolean {
  if (!b || a.type === "resource" || b.type === "resource") return false;
  const [ofA, ofB] = [linksOf(a), linksOf(b)];
  if (ofA.includes(idOf(b)) || ofB.includes(idOf(a))) return true;
  return a.url === b.url && (ofA.length + ofB.length === 0 || ofA.some((id) => ofB.includes(id)));
}

function linksOf({ fields }: WarcRecord): string[] {
  return fields.get("warc-concurrent-to")?.split(" ", MAX_WAITING).map(uriOf) ?? [];
}

function idOf({ fields }: WarcRecord): string {
  return uriOf(fields.get("warc-record-id"));
}
