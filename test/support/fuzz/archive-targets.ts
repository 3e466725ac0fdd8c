// The parsers of web archives, of the documents in them, and of the languages that select and name them.
import { gzipSync } from "node:zlib";
import type { Datum } from "../../../archive/capture.ts";
import { compileExpression } from "../../../archive/expression/compile-expression.ts";
import { Scope } from "../../../archive/expression/scope.ts";
import { compileFilter } from "../../../archive/filter/compile-filter.ts";
import { parseDate } from "../../../archive/filter/parse-date.ts";
import { encodeCbor } from "../../../archive/formats/encode-cbor.ts";
import { payloadOf } from "../../../archive/formats/sent-body.ts";
import { findLinks } from "../../../archive/links/find-links.ts";
import { compileOutput } from "../../../archive/output/compile-output.ts";
import { pythonRegex } from "../../../archive/python-regex.ts";
import { readCaptures } from "../../../archive/read-captures.ts";
import { DEFAULT_SCRUB, parseScrubOptions } from "../../../archive/scrub/options.ts";
import { scrub } from "../../../archive/scrub/scrub.ts";
import { parseInterval } from "../../../archive/visits/parse-interval.ts";
import { intervalOf, parseAddress } from "../../../servers/replay/address.ts";
import { makeCapture, plainCapture, type Sample } from "../captures.ts";
import { bytes, fileOf, fromJson, type Targets, target } from "./target.ts";

const URL_TEXT = "https://me@a.test:8443/b%20c/d.html?e=f&g#h";
const HEADERS = [["Content-Type", "text/html; charset=utf-8"]];
const WRR = [
  ...["WEBREQRES/1", "a/1", "HTTP/1.1"],
  [1000, "GET", URL_TEXT, HEADERS, true, ""],
  [1010, 200, "OK", HEADERS, true, "<p>a"],
  1020,
  { document_url: URL_TEXT, errors: ["a"], websocket: [[1000, true, 1, "a"]] },
];
const TIMED = { headers: HEADERS, content: "a", timestamp_start: 1.5, timestamp_end: 2 };
const FLOW = {
  type: "http",
  request: { ...TIMED, method: "GET", scheme: "https", host: "::1", port: 443, path: "/b", http_version: "HTTP/1.1" },
  response: { ...TIMED, status_code: 200, reason: "OK" },
  websocket: { messages: [[1, true, "a", 2]] },
  error: { msg: "a", timestamp: 3 },
};
const PAIRS = [{ name: "Content-Type", value: "text/plain" }];
const HAR_ENTRY = {
  startedDateTime: "2025-01-01T00:00:00.000Z",
  time: 20,
  timings: { send: 1, wait: 2 },
  request: { method: "POST", url: URL_TEXT, httpVersion: "h2", headers: PAIRS, postData: { params: PAIRS } },
  response: { status: 200, headers: PAIRS, content: { size: 1, mimeType: "a/b", text: "YQ==", encoding: "base64" } },
  _webSocketMessages: [{ type: "send", time: 1, opcode: 1, data: "a" }],
};
const CHUNKS = "2;a=b\r\nab\r\n1\r\nc\r\n0\r\nA: b\r\n\r\n";
const RESPONSE = `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nA: b\r\n c\r\n\r\n${CHUNKS}`;
const CSS = `@charset "utf-8";@import "a.css" screen;/* b */@media (a:b){a{b:url( c\\41.png ) image-set("d" 1x)}}`;
const HTML = `<!doctype html><meta charset=utf-8><base href=/a/><meta http-equiv=refresh content="1; url='b'">
<link rel="icon preload" href=c><a href="d#e" ping="f g" style="a:url(h)">i</a><iframe srcdoc="<img src=j>"></iframe>`;
const SVG = `<?xml version="1.0"?><?xml-stylesheet href="a.css"?><!DOCTYPE svg [<!ENTITY a "b">]>
<svg xmlns="http://www.w3.org/2000/svg"><g><image href="&a;.png" fill="url(c#d)"/></g></svg>`;
const DESCRIBE = ["net_url", "pretty_net_url", "filepath_parts", "mq_nquery", "stime", "syear", "status"].map(
  compileExpression,
);

export const ARCHIVE_TARGETS: Targets = {
  CBOR: target(read, cbor(WRR), cbor(WRR).repeat(2)),
  WRR: target(
    fromJson((data) => read(cbor(data))),
    WRR,
  ),
  gzip: target(
    read,
    gzipSync(bytes(cbor(WRR)))
      .toString("latin1")
      .repeat(2),
  ),
  tnetstrings: target(read, tnetstring(FLOW)),
  "mitmproxy flows": target(
    fromJson((data) => read(tnetstring(data))),
    FLOW,
  ),
  HAR: target(read, { log: { version: "1.2", creator: { name: "a", version: "1" }, entries: [HAR_ENTRY] } }),
  ARC: target(
    read,
    `filedesc://a 0.0.0.0 20250101000000 text/plain 4\n1 0\n\nhttp://a.test/ 1.2.3.4 20250101000000 text/html ${RESPONSE.length}\n${RESPONSE}\n`,
  ),
  WARC: target(read, warc("request", "GET /b HTTP/1.1\r\n\r\n") + warc("response", RESPONSE) + warc("revisit", "")),
  "HTTP messages": target((text) => read(warc("response", text)), RESPONSE),
  "chunked bodies": target((text) => payload(text, "Transfer-Encoding", "chunked"), CHUNKS),
  "encoded bodies": target((text) => payload(text, "Content-Encoding", "gzip"), gzipSync("abc").toString("latin1")),
  "zstd bodies": target((text) => payload(text, "Content-Encoding", "zstd"), "\x28\xb5\x2f\xfd\x20\x03\x19\0\0abc"),
  "captured URLs": target(
    (url) => describe(scopeOf({ url })),
    URL_TEXT,
    "http://[::1]/a/../b",
    "http://xn--bcher-kva.test",
  ),
  "media types": target(
    (type) =>
      compileExpression("response.body|eb|scrub response defaults")(scopeOf({ headers: [["Content-Type", type]] })),
    'text/html; charset="utf-8", text/css',
  ),
  expressions: target(
    (text) => compileExpression(text)(scopeOf()),
    `url|replace "a" 'b\\n'|to_utf8|sha256|take_prefix 4|to_hex`,
    "path_parts|take_suffix 1|abbrev_each 9|pp_to_path",
    "response.code|== 200|int|str",
    "query|parse_query|unparse_query|unquote|abbrev 9",
  ),
  filters: target(
    (text) => {
      const [name = "", value = ""] = text.split("\n");
      return compileFilter({ given: { [name]: [value] } })(scopeOf());
    },
    "url-prefix\nhttps://",
    "grep\nhello",
    "and\nresponse.code|> 199",
    "after\n2024-01-01",
  ),
  "output formats": target((text) => {
    const output = compileOutput(`format:${text}`);
    return output.path(output.name(scopeOf()), 1);
  }, "%(hostname).5s/%%%(stime_ms)+20d_%(stime).3f%(stime)g_%(num)03d"),
  "Python's patterns": target(
    (text) => pythonRegex(text),
    "(?i)^(?P<a>[^\\w\\]a-c]+?|\\x41{1,2})(?P=a)(?<!b)(?#c)\\b\\Z",
  ),
  dates: target(parseDate, "2025-01-02 03:04:05.678 +01:00", "@1700000000.5"),
  intervals: target(parseInterval, "2025-01-02 03:04", "2025"),
  "replay addresses": target((text) => {
    const address = parseAddress(text);
    return address && [intervalOf(address.selector)];
  }, "/web/20250102030405/https://a.test/b?c"),
  "scrub options": target(parseScrubOptions, "+all_refs,-scripts,&reqs"),
  HTML: target((text) => links(text, "text/html"), HTML),
  srcset: target((text) => links(`<img srcset="${text}">`, "text/html"), "a.png 1x, b,c.png (d,e) 2w,f"),
  "data URLs": target(
    (text) => links(`<img src=a><link rel=stylesheet href="data:${text}">`, "text/html"),
    "text/css;a=b;base64,YXt9",
    "text/css,a%7Bb:url(c)}",
  ),
  "Link and Refresh headers": target((text) => {
    const [link, refresh] = text.split("\n");
    return links("<p>", "text/html", { link, refresh });
  }, '<a.css>; rel="stylesheet"; b=c, <d>; rel=icon\n1; url=e'),
  scripts: target(
    (text) => links(text, "text/javascript"),
    'import a from "./a.js"; export * from "b"; import(`./c.js`); new Worker("/w.js"); new URL("d", import.meta.url)',
  ),
  CSS: target((text) => links(text, "text/css"), CSS),
  SVG: target((text) => links(text, "image/svg+xml"), SVG),
};

/** What is read must be fit to use. */
async function read(text: string) {
  const captures = [];
  for await (const capture of readCaptures(fileOf("archive", text)))
    captures.push([plainCapture(capture), describe(new Scope(capture))]);
  return captures;
}

function describe(scope: Scope) {
  return DESCRIBE.map((expression) => expression(scope));
}

function scopeOf(sample: Sample = {}): Scope {
  return new Scope(makeCapture({ url: URL_TEXT, ...sample }));
}

function payload(text: string, name: string, value: string) {
  const sent = { file: "a", url: URL_TEXT, bytes: bytes(text), complete: true, keepsChunks: true };
  return payloadOf({ ...sent, headers: [[name, value]] }).body.read();
}

function links(text: string, type: string, more: Record<string, string | undefined> = {}) {
  const headers: typeof more = { "content-type": type, ...more };
  const document = { url: new URL("https://a.test/"), body: bytes(text), header: (name: string) => headers[name] };
  scrub(document, DEFAULT_SCRUB, ({ url }) => url.href);
  return findLinks(document);
}

function cbor(data: unknown): string {
  return encodeCbor(data as Datum).toString("latin1");
}

function tnetstring(data: unknown): string {
  const frame = (text: string, type: string) => `${text.length}:${text}${type}`;
  if (data === null) return "0:~";
  if (Array.isArray(data)) return frame(data.map(tnetstring).join(""), "]");
  if (typeof data === "object") return frame(Object.entries(data).flat().map(tnetstring).join(""), "}");
  if (typeof data === "number") return frame(String(data), Number.isInteger(data) ? "#" : "^");
  return frame(String(data), typeof data === "boolean" ? "!" : ",");
}

function warc(type: string, block: string): string {
  const head = `WARC/1.1\r\nWARC-Type: ${type}\r\nWARC-Target-URI: <https://a.test/b>\r\nWARC-Date: 2025-01-01T00:00:00Z`;
  return `${head}\r\nContent-Type: application/http\r\nContent-Length: ${block.length}\r\n\r\n${block}\r\n\r\n`;
}
