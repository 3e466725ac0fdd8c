// What an origin can do wrong, in pathod's language. The right body is always the file `new`.
import { createCipheriv, hash } from "node:crypto";
import { brotliCompressSync, constants, deflateSync, gzipSync } from "node:zlib";

export interface OriginFault {
  name: string;
  /** The answer to every request while the origin misbehaves. */
  spec: string;
  /** What a sync must report. */
  says: RegExp;
  /** The answer to every `Range` request once the origin is otherwise well again. */
  onRange?: string;
  /** Whether only the clock ends it. */
  isSlow: boolean;
}

export const SIZE = 100_000;
const HALF = SIZE / 2;
const HEAD = `HTTP/1.1 200 OK\r\nETag: "new"\r\nContent-Length: ${SIZE}\r\n\r\n`;
const TAG = `h"ETag"='"new"'`;
export const WHOLE = `200:${TAG}:b<new`;
const CUT = `${WHOLE}:d${HEAD.length + HALF}`;
const CLOSE = 'h"Connection"="close"';
const CHUNKED = '200:h"Transfer-Encoding"="chunked"';
const ROUND = "1\\r\\nx\\r\\n";
const BROKEN = /closed|reset|not valid HTTP/;
const SLOW = /slower than min_rate/;
const SILENT = /timed out/;

/** One of each kind, and each that has broken a promise. */
const SAMPLE = `cut-header cut-last-byte stall-last-byte trickle-late trickle-interim length-long chunk-too-long
  chunk-no-last-closing header-endless redirect-loop range-unasked-as-200 resume-changed-ignores-if-range
  resume-ignores-range resume-too-long resume-rest-as-bare-200 resume-304 resume-400 bomb-gzip`.split(/\s+/);

export function seededBytes(seed: string, size: number): Buffer {
  return createCipheriv("aes-256-ctr", hash("sha256", seed, "buffer"), Buffer.alloc(16)).update(Buffer.alloc(size));
}

/** The files that the specs name. */
export function faultFiles(seed: number, isWhole: boolean): Record<string, Buffer> {
  const [old, stale, body] = ["old", "stale", "new"].map((name) => seededBytes(`${seed} ${name}`, SIZE));
  const zeros = Buffer.alloc(isWhole ? 256 << 20 : 0);
  const quick = { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } };
  return {
    ...{ old: old!, stale: stale!, new: body!, rest: body!.subarray(HALF), "new.gz": gzipSync(body!) },
    "cut.gz": gzipSync(body!).subarray(0, HALF),
    "bomb.gzip": Buffer.concat(Array(isWhole ? 1024 : 66).fill(gzipSync(Buffer.alloc(1 << 20)))),
    "bomb.deflate": deflateSync(zeros),
    "bomb.br": brotliCompressSync(zeros, quick),
  };
}

/** A byte each half second, for two minutes. */
export function trickle(from: number): string {
  return Array.from({ length: 240 }, (_, index) => `p0.5,${from + index}`).join(":");
}

/** `randomCuts` are more cuts, at offsets that the seed draws. Without `isWhole`, only the sample. */
export function originFaults(seed: number, randomCuts: number, isWhole: boolean): OriginFault[] {
  const offsets = {
    start: 0,
    "status-line": 11,
    header: 24,
    "last-line-end": HEAD.length - 1,
    "end-of-head": HEAD.length,
    "first-byte": HEAD.length + 1,
    middle: HEAD.length + HALF,
    "last-byte": HEAD.length + SIZE - 1,
  };
  const drawn = Array.from({ length: randomCuts }, (_, index) => {
    return [`random-${index}`, seededBytes(`${seed} ${index}`, 4).readUInt32BE() % (HEAD.length + SIZE)] as const;
  });
  const range = (start: number, end = SIZE - 1, total = SIZE) => `h"Content-Range"="bytes ${start}-${end}/${total}"`;
  const changed = `200:h"ETag"='"was"':b<stale:d${HEAD.length + HALF}`;
  const encoded = (coding: string, file: string) => `200:h"Content-Encoding"="${coding}":b<${file}`;
  const interim = Array(240).fill('i0,"HTTP/1.1 102 Processing\\r\\n\\r\\n":p0.5,0').join(":");
  const rows: [name: string, spec: string, says: RegExp, onRange?: string][] = [
    ["cut-closing", `${WHOLE}:${CLOSE}:d${HALF}`, BROKEN],
    ["trickle-head", `200:h"X"=@1k,digits:b<new:${trickle(0)}`, SILENT],
    ["trickle-body", `${WHOLE}:${trickle(HEAD.length)}`, SLOW],
    ["trickle-late", `${WHOLE}:${trickle(HALF)}`, SLOW],
    ["trickle-unframed", `200:r:b<new:${trickle(20)}`, SLOW],
    ["trickle-interim", `${WHOLE}:${interim}`, SLOW],
    ["length-long", `200:${TAG}:h"Content-Length"="${SIZE + 1}":b<new`, BROKEN],
    ["length-huge", `200:h"Content-Length"="${2 ** 53}":b<new`, /not enough disk space/],
    ["length-overflows", `200:h"Content-Length"="${"9".repeat(30)}":b<new`, BROKEN],
    ["length-negative", '200:h"Content-Length"="-1":b<new', BROKEN],
    ["length-text", '200:h"Content-Length"="12abc":b<new', BROKEN],
    ["length-twice", `200:h"Content-Length"="5":h"Content-Length"="${SIZE}":b<new`, BROKEN],
    ["length-and-chunks", `${CHUNKED}:h"Content-Length"="3":b"${ROUND}0\\r\\n\\r\\n"`, BROKEN],
    ["chunk-size-text", `${CHUNKED}:b"zz\\r\\nx\\r\\n0\\r\\n\\r\\n"`, BROKEN],
    ["chunk-size-overflows", `${CHUNKED}:b"${"f".repeat(20)}\\r\\nx"`, BROKEN],
    ["chunk-too-long", `${CHUNKED}:${TAG}:b"1\\r\\nxyz\\r\\n0\\r\\n\\r\\n"`, BROKEN],
    ["chunk-cut", `${CHUNKED}:b"5\\r\\nx"`, BROKEN],
    ["chunk-no-last", `${CHUNKED}:b"${ROUND}"`, BROKEN],
    ["chunk-no-last-closing", `${CHUNKED}:${CLOSE}:b"${ROUND}"`, BROKEN],
    ["chunk-endless-extension", `${CHUNKED}:b"1;":ia,@1t,ascii_letters`, /slower than min_rate|not valid HTTP/],
    ["chunk-endless-trailer", `${CHUNKED}:b"0\\r\\nX: ":ia,@1t,ascii_letters`, /headers are too large/],
    ["header-endless", '200:h"X"=@1t,ascii_letters:b<new', /headers are too large/],
    ["headers-many", `200:${Array(100).fill('h"X"=@1k,digits').join(":")}:b<new`, /headers are too large/],
    ["status-endless", "200@1t,ascii_letters:b<new", /timed out|too large/],
    ["not-http", `${WHOLE}:i0,"SSH-2.0-x\\r\\n"`, BROKEN],
    ["upgrade", '101:h"Upgrade"="x":h"Connection"="upgrade"', BROKEN],
    ["redirect-loop", '302:l"?again":b""', /more than 20 redirects/],
    ["redirect-invalid", '302:l"http://[":b""', /not an http or https URL/],
    ["redirect-nowhere", '302:b""', /HTTP 302/],
    ["error-page", '500:b"oops"', /HTTP 500/],
    ["range-unasked", `206:${TAG}:${range(HALF)}:b<rest`, /range that was not requested/],
    ["range-unasked-as-200", `200:${TAG}:${range(HALF)}:b<rest`, /range that was not requested/],
    ["gzip-cut", encoded("gzip", "cut.gz"), /not valid gzip/],
    ["gzip-is-not", encoded("gzip", "new"), /not valid gzip/],
    ["resume-changed", changed, BROKEN],
    ["resume-changed-ignores-if-range", changed, BROKEN, `206:${TAG}:${range(HALF)}:b<rest`],
    ["resume-changed-hides-etag", changed, BROKEN, `206:${range(HALF)}:b<rest`],
    ["resume-ignores-range", CUT, BROKEN, WHOLE],
    ["resume-wrong-offset", CUT, BROKEN, `206:${TAG}:${range(0)}:b<new`],
    ["resume-wrong-total", CUT, BROKEN, `206:${TAG}:${range(HALF, SIZE, SIZE + 1)}:b<rest:ia,"x"`],
    ["resume-too-long", CUT, BROKEN, `206:${TAG}:${range(HALF)}:b<new`],
    ["resume-too-short", CUT, BROKEN, `206:${TAG}:${range(HALF)}:b"x"`],
    ["resume-rest-as-200", CUT, BROKEN, `200:${TAG}:${range(HALF)}:b<rest`],
    ["resume-rest-as-bare-200", CUT, BROKEN, `200:${TAG}:b<rest`],
    ["resume-encoded", CUT, BROKEN, `${encoded("gzip", "new.gz")}:${TAG}`],
  ];
  for (const status of [304, 400, 412, 416, 501])
    rows.push([`resume-${status}`, CUT, BROKEN, `${status}:h"Content-Length"="0"`]);
  for (const [name, at] of [...Object.entries(offsets), ...drawn])
    rows.push([`cut-${name}`, `${WHOLE}:d${at}`, BROKEN]);
  for (const name of ["start", "header", "end-of-head", "last-byte"] as const)
    rows.push([`stall-${name}`, `${WHOLE}:pf,${offsets[name]}`, SILENT]);
  for (const coding of isWhole ? ["gzip", "deflate", "br"] : ["gzip"])
    rows.push([`bomb-${coding}`, encoded(coding, `bomb.${coding}`), /expands over 200 times/]);
  return rows
    .filter(([name]) => isWhole || SAMPLE.includes(name))
    .map(([name, spec, says, onRange]) => ({
      name,
      spec,
      says,
      onRange,
      isSlow: /^(?:stall|trickle|status-endless|chunk-endless-extension)/.test(name),
    }));
}
