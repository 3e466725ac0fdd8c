import { bytesOf, type Capture, type Message } from "../capture.ts";
import type { ContentType } from "../mime/content-type.ts";
import type { CapturedUrl } from "../url/captured-url.ts";
import { joinPath, joinQuery, readablePath, readableQuery } from "../url/components.ts";
import { filePathOf } from "../url/file-path.ts";
import { byName, type Row } from "./rows.ts";
import type { Value } from "./value.ts";

/** The part of a `Scope` that atoms read. */
export interface AtomScope {
  readonly capture: Capture;
  readonly url: CapturedUrl;
  contentType(side: "request" | "response"): ContentType | undefined;
}

export interface Atom extends Row {
  /** Returns undefined for None. */
  read(scope: AtomScope): Value | undefined;
}

const EXCHANGE = [
  atom("version", "The version of the WRR format: 1.", () => 1),
  atom("agent source", "The programs that made the capture, joined by `+`.", ({ capture }) => capture.agent),
  atom("protocol", "Such as `HTTP/1.1`.", ({ capture }) => capture.protocol),
  atom("method request.method", "Such as `GET`.", ({ capture }) => capture.request.method),
  ...messageAtoms("request"),
  atom("response.code", "The status code, a number.", ({ capture }) => capture.response?.code),
  atom(
    "response.reason",
    "The reason phrase after the status code, often empty.",
    ({ capture }) => capture.response?.reason,
  ),
  ...messageAtoms("response"),
  atom(
    "status",
    "`C` or `I` for a complete or incomplete request; then `N` for no response, or its code and `C` or `I`: `C200C`, `CN`.",
    ({ capture }) => statusOf(capture),
  ),
  atom(
    "websocket",
    "The WebSocket frames, each a list of time in seconds, whether the client sent it, opcode and content.",
    ({ capture }) => framesOf(capture),
  ),
];

const TIMES = [
  ...timeAtoms("q", "request.started_at", "the request started", ({ request }) => request.time),
  atom(
    "response.started_at",
    "When the response started, in seconds since 1970.",
    ({ capture: { response } }) => response && response.time / 1000,
  ),
  ...timeAtoms(
    "s",
    "",
    "the response started (without one, `ftime`)",
    (capture) => capture.response?.time ?? capture.finishTime,
  ),
  ...timeAtoms("f", "finished_at", "the exchange ended", ({ finishTime }) => finishTime),
];

const URLS = [
  atom("raw_url request.url", "The URL as captured, with its fragment.", ({ capture }) => capture.request.url),
  atom(
    "net_url",
    "The URL in ASCII, made of `net_hostname`, `path` and `query`, without the fragment.",
    ({ url }) => url.net,
  ),
  atom("url", "`net_url` with the fragment.", ({ url }) => url.net + url.hash),
  atom(
    "pretty_net_url",
    "The URL for reading, made of `hostname`, `mq_path` and `mq_query`.",
    ({ url }) => url.readable,
  ),
  atom("pretty_url", "`pretty_net_url` with the fragment.", ({ url }) => url.readable + url.hash),
  atom(
    "pretty_net_nurl",
    "The URL for reading, made of `hostname`, `mq_npath` and `mq_nquery`.",
    ({ url }) => url.readableResolved,
  ),
  atom("pretty_nurl", "`pretty_net_nurl` with the fragment.", ({ url }) => url.readableResolved + url.hash),
  atom("scheme", "Such as `https`.", ({ url }) => url.scheme),
  atom("raw_hostname", "The host as captured.", ({ url }) => url.rawHostname),
  atom("net_hostname", "The host in lower-case ASCII: `xn--bcher-kva.example.org`.", ({ url }) => url.netHostname),
  atom("hostname", "The host in lower-case Unicode: `bücher.example.org`.", ({ url }) => url.hostname),
  atom("rhostname", "`hostname` with its labels reversed: `org.example.www`.", ({ url }) =>
    url.hostname.split(".").reverse().join("."),
  ),
  atom("port", "The port as text, empty if the URL has none.", ({ url }) => url.port),
  atom("netloc", "`user:password@hostname:port`, with only the parts that the URL has.", ({ url }) => url.netloc),
  atom("raw_path", "The path as captured, which may be empty.", ({ url }) => url.rawPath),
  atom("path_parts raw_path_parts", "The list of the path's segments, decoded.", ({ url }) => url.segments),
  atom("path", "`path_parts|unparse_path`.", ({ url }) => joinPath(url.segments)),
  atom(
    "npath_parts",
    "`path_parts` without empty segments, and with `.` and `..` resolved.",
    ({ url }) => url.resolvedSegments,
  ),
  atom("mq_path mq_raw_path", "`path_parts|pp_to_path`.", ({ url }) => readablePath(url.segments)),
  atom("mq_npath", "`npath_parts|pp_to_path`.", ({ url }) => readablePath(url.resolvedSegments)),
  atom("raw_query", "The query as captured, without `?`.", ({ url }) => url.rawQuery),
  atom("query_parts", "`raw_query|parse_query`.", ({ url }) => url.parameters),
  atom("query", "`query_parts|unparse_query`.", ({ url }) => joinQuery(url.parameters)),
  atom(
    "query_nparts query_ne_parts",
    "`query_parts` without the pairs whose value is empty or None.",
    ({ url }) => url.filledParameters,
  ),
  atom("mq_query", "`query_parts|qsl_to_path`.", ({ url }) => readableQuery(url.parameters)),
  atom("mq_nquery", "`query_nparts|qsl_to_path`.", ({ url }) => readableQuery(url.filledParameters)),
  atom("oqm", "`?` if the URL has a query or ends in `?`, else empty.", ({ url }) => url.queryMark),
  atom("fragment", "What follows `#`.", ({ url }) => url.fragment),
  atom("ofm", "`#` if the URL has one, else empty.", ({ url }) => url.fragmentMark),
];

const FILES = [
  atom("request_mime", "The request's declared type; without one, `application/x-www-form-urlencoded`.", requestType),
  atom(
    "response_mime",
    "The response's declared type, in lower case and without parameters; without one, the type detected from the body.",
    (scope) => scope.contentType("response")?.type,
  ),
  atom(
    "filepath_parts",
    "`npath_parts` as the path of a file, without `filepath_ext`. `index` is added if the URL has no extension.",
    (scope) => filePath(scope).parts,
  ),
  atom(
    "filepath_ext",
    "The URL's extension if it matches the content, otherwise the usual one for the content, otherwise `.data`.",
    (scope) => filePath(scope).extension,
  ),
  atom(
    "fs_path",
    "The file that the capture was read from; for a tree, the file of its body.",
    ({ capture: { source } }) => source.bodyFile ?? source.file,
  ),
  atom(
    "num",
    "In an `--output` format, the number, from 0, that distinguishes captures with the same path. None elsewhere.",
    () => null,
  ),
];

export const ATOM_GROUPS = { "The exchange": EXCHANGE, Times: TIMES, "The URL": URLS, "Types and files": FILES };

export const ATOMS = byName(ATOM_GROUPS);

/** `names` is the name, then any aliases. */
export function atom(names: string, summary: string, read: Atom["read"]): Atom {
  const [name = "", ...aliases] = names.split(" ");
  return { name, aliases, summary, read };
}

function messageAtoms(side: "request" | "response"): Atom[] {
  const field = (name: string, summary: string, read: (message: Message) => Value): Atom =>
    atom(`${side}.${name}`, summary, ({ capture: { [side]: message } }) => message && read(message));
  return [
    field("headers", `The ${side}'s headers: pairs of a name (text) and a value (bytes).`, ({ headers }) =>
      headers.map(([name, value]) => [name.toString("latin1"), bytesOf(value)]),
    ),
    field("complete", `Whether all of the ${side}'s body was captured.`, ({ complete }) => complete),
    field("body", `The ${side}'s body: bytes, or text if it was captured as text.`, ({ body }) => body.read()),
  ];
}

function timeAtoms(letter: string, alias: string, event: string, timeOf: (capture: Capture) => number): Atom[] {
  const time = `${letter}time`;
  const milliseconds = ({ capture }: AtomScope): number => Math.floor(timeOf(capture));
  const field = (unit: string, read: (date: Date) => number): Atom =>
    atom(letter + unit, `The ${unit} of \`${time}\`, in UTC.`, (scope) => read(new Date(milliseconds(scope))));
  return [
    atom(`${time} ${alias}`.trim(), `When ${event}, in seconds since 1970.`, ({ capture }) => timeOf(capture) / 1000),
    atom(`${time}_ms`, `\`${time}\` in whole milliseconds.`, milliseconds),
    atom(`${time}_msq`, `The millisecond of \`${time}\`, from 0 to 999.`, (scope) =>
      new Date(milliseconds(scope)).getUTCMilliseconds(),
    ),
    field("year", (date) => date.getUTCFullYear()),
    field("month", (date) => date.getUTCMonth() + 1),
    field("day", (date) => date.getUTCDate()),
    field("hour", (date) => date.getUTCHours()),
    field("minute", (date) => date.getUTCMinutes()),
    field("second", (date) => date.getUTCSeconds()),
  ];
}

function statusOf({ request, response }: Capture): string {
  const letter = ({ complete }: Message): string => (complete ? "C" : "I");
  return letter(request) + (response ? response.code + letter(response) : "N");
}

function framesOf({ extra: { websocket } }: Capture): Value {
  if (!Array.isArray(websocket)) return null;
  return websocket.map((frame) =>
    Array.isArray(frame) && typeof frame[0] === "number" ? frame.with(0, frame[0] / 1000) : frame,
  );
}

function requestType(scope: AtomScope): string {
  const content = scope.contentType("request");
  return content?.declared ? content.type : "application/x-www-form-urlencoded";
}

function filePath(scope: AtomScope): ReturnType<typeof filePathOf> {
  return filePathOf(scope.url, scope.contentType("response"));
}
