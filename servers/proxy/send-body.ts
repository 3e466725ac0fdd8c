import { closeSync, createReadStream } from "node:fs";
import type { IncomingHttpHeaders } from "node:http";
import { pipeline } from "node:stream";
import fresh from "fresh";
import parseRange from "range-parser";
import type { ProxyRequest } from "./handler.ts";

/** A stored answer, ready to be sent whole or in part. */
export interface Representation {
  status: number;
  /** Names and values in turn, without `Content-Length`. */
  headers: string[];
  /** By lower-case name. */
  validators: { etag?: string; "last-modified"?: string };
  size: number;
  /** Its bytes, or an open file, which sending closes. */
  content: Buffer | number;
}

const STREAM_CHUNK_BYTES = 256 * 1024;

/** Answers a GET or HEAD, with conditions and ranges (RFC 9110, 13 and 14). */
export function sendBody({ method, incoming, response }: ProxyRequest, representation: Representation): true {
  const { headers, size, content } = representation;
  const { status, start, end } = select(incoming.headers, method, representation);
  if (status === 304 || status === 204) response.writeHead(status, headers);
  else if (status === 206)
    response.writeHead(206, [
      ...headers,
      "Content-Range",
      `bytes ${start}-${end - 1}/${size}`,
      "Content-Length",
      `${end - start}`,
    ]);
  else if (status === 416)
    response.writeHead(416, [...headers, "Content-Range", `bytes */${size}`, "Content-Length", "0"]);
  else response.writeHead(status, [...headers, "Content-Length", `${end - start}`]);

  if (method === "HEAD" || start === end) {
    if (typeof content === "number") closeSync(content);
    response.end();
  } else if (typeof content === "number") {
    // A file that is cut while it is sent must break the connection, not leave the client waiting for the rest.
    const file = createReadStream("", { fd: content, start, end: end - 1, highWaterMark: STREAM_CHUNK_BYTES });
    file.once("end", () => file.bytesRead < end - start && response.destroy());
    // A pipelined answer that never gets its turn is not told that the client has gone.
    const release = (): void => void file.destroy();
    incoming.socket.setMaxListeners(0).once("close", release);
    pipeline(file, response, () => incoming.socket.off("close", release));
  } else {
    response.end(end - start === size ? content : content.subarray(start, end));
  }
  return true;
}

function select(
  asked: IncomingHttpHeaders,
  method: string,
  { status, validators, size }: Representation,
): { status: number; start: number; end: number } {
  const nothing = (code: number) => ({ status: code, start: 0, end: 0 });
  const whole = { status, start: 0, end: size };
  if (status !== 200) return whole;
  if (failsPrecondition(asked, validators)) return nothing(412);
  // `fresh` takes `Cache-Control: no-cache` as a wish for the whole body, but the proxy stands in for the origin.
  const { "if-none-match": noneMatch, "if-modified-since": since, range, "if-range": ifRange } = asked;
  if ((noneMatch || since) && fresh({ "if-none-match": noneMatch, "if-modified-since": since }, validators))
    return nothing(304);
  if (range === undefined || method !== "GET" || !/^bytes=/i.test(range)) return whole;
  const isSameBody =
    ifRange === undefined || ifRange === validators["last-modified"] || isStrongMatch(String(ifRange), validators.etag);
  if (!isSameBody) return whole;
  // A suffix longer than the body means all of it.
  const ranges = parseRange(
    size,
    range.replace(/(?<=[=,]\s*-)\d+/g, (length) => `${Math.min(size, Number(length))}`),
    { combine: true },
  );
  if (ranges === -1) return nothing(416);
  // A server may ignore a range, and no client of ours needs several at once.
  const only = ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
  return only ? { status: 206, start: only.start, end: only.end + 1 } : whole;
}

function failsPrecondition(asked: IncomingHttpHeaders, validators: Representation["validators"]): boolean {
  const { "if-match": match, "if-unmodified-since": since } = asked;
  if (match !== undefined)
    return match !== "*" && !match.split(",").some((tag) => isStrongMatch(tag.trim(), validators.etag));
  return since !== undefined && Date.parse(validators["last-modified"] ?? "") > Date.parse(since);
}

function isStrongMatch(tag: string, etag: string | undefined): boolean {
  return tag === etag && !tag.startsWith("W/");
}
