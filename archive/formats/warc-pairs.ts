import { uriOf, type WarcRecord } from "./warc-records.ts";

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

/** Pairs each request with its response, whichever comes first, and keeps the order of the file. */
export async function* pairRecords(records: AsyncIterable<WarcRecord>): AsyncGenerator<Pair> {
  const waiting: Pair[] = [];
  let hasRequests = false;
  try {
    for await (const record of records) {
      const [side, other] =
        record.type === "request" ? (["request", "response"] as const) : (["response", "request"] as const);
      hasRequests ||= side === "request";
      const match = waiting.findLast((pair) => !pair[side] && belongTogether(record, pair[other]));
      if (match) match[side] = record;
      else waiting.push({ [side]: record });
      while (isFirstDue(waiting)) yield* waiting.splice(0, 1);
    }
  } catch (error) {
    // Requests without a response are dropped here, because they would wrongly say that the server did not respond.
    for (const pair of waiting) if (pair.response) yield { ...pair, isOrphan: hasRequests && !isComplete(pair) };
    throw error;
  }
  yield* waiting;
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
