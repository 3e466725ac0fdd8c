import { createHash } from "node:crypto";
import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { afterTest } from "./cleanup.ts";
import type { TestCertificate } from "./tls.ts";

/** A body, or a whole response. A 200 gets an ETag, and honours conditions and `Range`. */
export type Answer = string | Uint8Array | { status?: number; headers?: AnswerHeaders; body?: string | Uint8Array };
/** `undefined` removes a default header: `{ etag: undefined }` makes an origin without validators. */
type AnswerHeaders = Record<string, string | string[] | number | undefined>;
/** Returns an answer, or returns anything else and writes the response itself. */
export type Handler = (request: http.IncomingMessage, response: http.ServerResponse) => unknown;
/** By path and query, exactly as requested; any other is a 404. Read at each request, so a test may change it. */
export type Routes = Record<string, Answer | Handler>;

export interface LoggedRequest {
  method: string;
  /** With the query. */
  path: string;
  headers: http.IncomingHttpHeaders;
  readonly status: number;
  /** Of the response. */
  bodyBytes: number;
}

export interface Origin {
  /** `http://127.0.0.1:PORT`, without a final slash. */
  url: string;
  /** `127.0.0.1:PORT` */
  host: string;
  port: number;
  /** With `tls`, the CA to trust: its PEM text, and a file of it. */
  ca: string | undefined;
  caFile: string | undefined;
  requests: LoggedRequest[];
  /** The sum over `requests`. */
  readonly bodyBytes: number;
  readonly connections: number;
  close(): Promise<void>;
}

/** An HTTP server on 127.0.0.1, closed after the test. */
export async function startOrigin(
  routes: Routes | Handler,
  options: { tls?: boolean | TestCertificate } = {},
): Promise<Origin> {
  const tls = options.tls === true ? await (await import("./tls.ts")).testCertificate() : options.tls || undefined;
  const server: http.Server = tls ? https.createServer({ key: tls.key, cert: tls.cert }) : http.createServer();
  const requests: LoggedRequest[] = [];
  const sockets: Socket[] = [];
  server.on("connection", (socket) => sockets.push(socket));
  server.on("request", async (request, response) => {
    requests.push(logRequest(request, response));
    const route = typeof routes === "function" ? routes : (routes[request.url!] ?? { status: 404 });
    const answer = typeof route === "function" ? await route(request, response) : route;
    if (isAnswer(answer) && !response.headersSent) sendAnswer(request, response, answer);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const close = async () => {
    for (const socket of sockets) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
  };
  afterTest(close);
  const { port } = server.address() as AddressInfo;
  return {
    url: `${tls ? "https" : "http"}://127.0.0.1:${port}`,
    host: `127.0.0.1:${port}`,
    port,
    ca: tls?.ca,
    caFile: tls?.caFile,
    requests,
    get bodyBytes() {
      return requests.reduce((sum, request) => sum + request.bodyBytes, 0);
    },
    get connections() {
      return sockets.length;
    },
    close,
  };
}

/** The ETag that an origin gives this body. */
export function etagOf(body: string | Uint8Array): string {
  return `"${createHash("sha256").update(body).digest("hex").slice(0, 16)}"`;
}

function isAnswer(value: unknown): value is Answer {
  return typeof value === "string" || value instanceof Uint8Array || value?.constructor === Object;
}

function sendAnswer(request: http.IncomingMessage, response: http.ServerResponse, answer: Answer) {
  const whole = typeof answer === "string" || answer instanceof Uint8Array ? { body: answer } : answer;
  const body = Buffer.from(whole.body ?? "");
  const status = whole.status ?? 200;
  const defaults = status === 200 ? { etag: etagOf(body), "accept-ranges": "bytes" } : {};
  for (const [name, value] of Object.entries({ ...defaults, ...whole.headers })) {
    if (value === undefined) response.removeHeader(name);
    else response.setHeader(name, value);
  }
  const send = (code: number, bytes: Buffer, headers = {}) => {
    response.writeHead(code, { "content-length": bytes.length, ...headers }).end(bytes);
  };
  if (status !== 200) return send(status, body);

  const [etag, modified] = [response.getHeader("etag"), response.getHeader("last-modified")];
  const { "if-none-match": noneMatch, "if-modified-since": since, "if-range": ifRange, range } = request.headers;
  if (noneMatch ? noneMatch === etag : since && since === modified) return void response.writeHead(304).end();

  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(range ?? "") ?? [];
  const sameBody = !ifRange || ifRange === etag || ifRange === modified;
  if (!(first || last) || !sameBody || !response.hasHeader("accept-ranges")) return send(200, body);
  const start = first ? Number(first) : Math.max(0, body.length - Number(last));
  const end = first && last ? Math.min(Number(last), body.length - 1) : body.length - 1;
  if (start > end) return send(416, Buffer.alloc(0), { "content-range": `bytes */${body.length}` });
  send(206, body.subarray(start, end + 1), { "content-range": `bytes ${start}-${end}/${body.length}` });
}

/** Counts at `write` and `end`, so that handlers which write for themselves are counted too. */
function logRequest(request: http.IncomingMessage, response: http.ServerResponse): LoggedRequest {
  const logged = {
    method: request.method!,
    path: request.url!,
    headers: request.headers,
    get status() {
      return response.statusCode;
    },
    bodyBytes: 0,
  };
  for (const method of ["write", "end"] as const) {
    const original: any = response[method].bind(response);
    response[method] = (chunk?: any, ...rest: any[]) => {
      const isBody = typeof chunk === "string" || chunk instanceof Uint8Array;
      if (isBody && request.method !== "HEAD") logged.bodyBytes += Buffer.byteLength(chunk);
      return original(chunk, ...rest);
    };
  }
  return logged;
}
