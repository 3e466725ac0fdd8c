import type { Capture, CapturedRequest, CapturedResponse, Header } from "../capture.ts";
import { ArchiveError } from "./archive-error.ts";
import { ByteReader } from "./byte-reader.ts";
import { isZip } from "./detect-format.ts";
import { emptyPayload, FRAMING, hasNoBody } from "./http-body.ts";
import { parseHttp } from "./http-message.ts";
import { payloadOf } from "./sent-body.ts";
import type { WarcSource } from "./wacz-members.ts";
import { Originals } from "./warc-originals.ts";
import { GAP, type Pair, pairRecords } from "./warc-pairs.ts";
import type { WarcHead, WarcRecord } from "./warc-record.ts";
import { readRecords } from "./warc-records.ts";

/** A response as it was sent. */
interface RawResponse {
  protocol: string;
  code: number;
  reason: string;
  headers: Header[];
  bytes: Buffer;
  complete: boolean;
}

const EXCHANGE_TYPES = new Set(["request", "response", "revisit", "resource"]);
const NOTHING = Buffer.alloc(0);

export interface WarcOptions {
  /** Where to look for a revisit's original, if it is not in the same file. */
  originals?: Originals;
  /** Called for damage that was repaired, and for a file that has records but no capture. */
  warn?(text: string): void;
}

/** Reads WARC, ARC or WACZ. After damage it continues at the next record, and throws the first error at the end. */
export async function* readWarc(
  input: AsyncIterable<Buffer>,
  file: string,
  { originals, warn }: WarcOptions = {},
): AsyncGenerator<Capture> {
  const own = new Originals([file]);
  const found: Found = { agent: "WARC", otherRecords: 0, errors: 0 };
  let index = 0;
  try {
    for await (const source of sourcesOf(input, file)) {
      try {
        for await (const pair of pairRecords(exchangeRecords(source, found))) {
          const revisit = pair.response?.type === "revisit" ? pair.response : undefined;
          const original = revisit && ((await own.find(revisit)) ?? (await originals?.find(revisit)));
          const exchange = exchangeOf(pair, original, file);
          yield { agent: found.agent, ...exchange, source: { file, format: "warc", index: index++ } };
        }
      } catch (error) {
        if (!(error instanceof ArchiveError)) throw error;
        addError(found, error);
      }
    }
  } finally {
    own.close();
  }
  const { firstError, firstRepaired, errors, otherRecords } = found;
  if (firstRepaired) warn?.(`${firstRepaired.message}. Its real end was found.`);
  if (firstError && errors > 1) firstError.message += ` (the first of ${errors} errors in this file)`;
  if (firstError) throw firstError;
  if (index === 0 && otherRecords > 0)
    warn?.(`${file}: nothing was read, because no record is an HTTP request or response`);
}

/** What a file has besides its exchanges. */
interface Found {
  agent: string;
  otherRecords: number;
  errors: number;
  firstError?: ArchiveError;
  firstRepaired?: ArchiveError;
}

function addError(found: Found, error: ArchiveError): void {
  found.firstError ??= error;
  found.errors++;
}

async function* sourcesOf(input: AsyncIterable<Buffer>, file: string): AsyncGenerator<WarcSource> {
  const reader = new ByteReader(input, file);
  if (isZip(await reader.peek(4))) yield* (await import("./wacz-members.ts")).waczMembers(file);
  else yield { name: file, bytes: reader.rest() };
}

async function* exchangeRecords({ name, bytes }: WarcSource, found: Found): AsyncGenerator<WarcRecord | typeof GAP> {
  let hasGap = false;
  const records = readRecords(new ByteReader(bytes, name), {
    wanted: (head) => head.type === "warcinfo" || isExchange(head),
    onDamage(error, effect) {
      if (effect === "repaired") found.firstRepaired ??= error;
      else addError(found, error);
      hasGap ||= effect === "gap";
    },
  });
  for await (const record of records) {
    if (hasGap) yield GAP;
    hasGap = false;
    if (isExchange(record)) yield record;
    else if (record.type !== "warcinfo") found.otherRecords++;
    else found.agent = /^software:[ \t]*(\S.*)/im.exec(record.block.toString("utf8", 0, 65_536))?.[1] ?? found.agent;
  }
  if (hasGap) yield GAP;
}

/** Crawlers also record DNS responses, their logs and screenshots, under other schemes. */
function isExchange({ type, url }: WarcHead): boolean {
  return EXCHANGE_TYPES.has(type) && (type === "resource" ? /^(?:https?|ftps?):/i : /^https?:/i).test(url);
}

function exchangeOf(pair: Pair, original: WarcRecord | undefined, file: string): Omit<Capture, "agent" | "source"> {
  const { response: record } = pair;
  const { url, time } = (record ?? pair.request) as WarcRecord;
  const request = pair.request
    ? requestOf(pair.request, file)
    : { time, method: "GET", url, ...emptyPayload([]), complete: !pair.isOrphan };
  let raw = record && responseIn(record);
  const errors: string[] = [];
  if (record?.type === "revisit") {
    const first = original && responseIn(original);
    raw = first ? revisited(raw, first) : raw && { ...raw, bytes: NOTHING, complete: false };
    if (!first) errors.push("this revisit refers to a record that is not in the inputs");
  } else if (record && !raw) errors.push("the response is not HTTP");
  const truncated = record?.fields.get("warc-truncated");
  if (truncated !== undefined && record?.type !== "revisit") errors.push(`truncated: ${truncated}`);

  let response: CapturedResponse | null = null;
  if (raw) {
    const { code, reason, headers } = raw;
    const payload = hasNoBody(request.method, code)
      ? emptyPayload(headers)
      : payloadOf({ ...raw, file, url, keepsChunks: true });
    response = { time, code, reason, ...payload };
  }
  const extra: Capture["extra"] = errors.length > 0 ? { errors } : {};
  return {
    protocol: raw?.protocol ?? "HTTP/1.1",
    request,
    response,
    finishTime: Math.max(time, request.time),
    extra,
  };
}

function requestOf(record: WarcRecord, file: string): CapturedRequest {
  const { url, time } = record;
  const { firstLine, headers, body } = parseHttp(record.block);
  const complete = body !== undefined && isComplete(record);
  const method = /^[\w-]+/.exec(firstLine)?.[0] ?? "GET";
  return {
    time,
    method,
    url,
    ...payloadOf({ file, url, headers, bytes: body ?? NOTHING, complete, keepsChunks: true }),
  };
}

function responseIn(record: WarcRecord): RawResponse | undefined {
  if (record.type === "resource") {
    const type = record.fields.get("content-type");
    const headers: Header[] = type ? [["Content-Type", Buffer.from(type)]] : [];
    return {
      protocol: "HTTP/1.1",
      code: 200,
      reason: "OK",
      headers,
      bytes: record.block,
      complete: isComplete(record),
    };
  }
  for (let rest = record.block; ; ) {
    const { firstLine, headers, body } = parseHttp(rest);
    const [, protocol, status, reason = ""] = /^(HTTP\/[\d.]+) +(\d{3})(?: +(.*))?$/is.exec(firstLine) ?? [];
    if (!protocol) return undefined;
    const code = Number(status);
    rest = body ?? NOTHING;
    // Skip interim responses, such as `100 Continue` and `103 Early Hints`.
    if (code < 200 && code !== 101 && rest.length > 0) continue;
    return { protocol, code, reason, headers, bytes: rest, complete: body !== undefined && isComplete(record) };
  }
}

/**
 * Combines the original's body with the revisit's status and headers. If those are missing or a 304, uses the
 * original's.
 */
function revisited(own: RawResponse | undefined, original: RawResponse): RawResponse {
  if (!own || own.code === 304) return original;
  const headers = [
    ...own.headers.filter(([name]) => !FRAMING.test(name.toString())),
    ...original.headers.filter(([name]) => FRAMING.test(name.toString())),
  ];
  return { ...own, headers, bytes: original.bytes, complete: original.complete };
}

function isComplete({ fields, isDoubtful }: WarcRecord): boolean {
  return !isDoubtful && !fields.has("warc-truncated") && !fields.has("warc-segment-number");
}
