import { once } from "node:events";
import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { explain, VaultError } from "../../core/error.ts";
import { endpointOf } from "../../core/hosts.ts";
import type { NodeAbortSignal, NodeBuffer } from "../../core/node-types.ts";
import type { Head } from "./head.ts";
import { craftRequest } from "./language/craft.ts";
import type { CraftOptions } from "./language/options.ts";
import { parseRequest } from "./language/parse.ts";
import { MessageReader } from "./message-reader.ts";
import { sendCrafted } from "./send-crafted.ts";

export interface PathocOptions extends CraftOptions {
  /** An `http://` proxy to tunnel through, with `CONNECT`. */
  proxy?: string;
  /** The CA, as PEM, that must have issued the server's certificate. It replaces the default CAs. */
  ca?: string;
  /** Accepts any certificate. */
  insecure?: boolean;
  /** Gives up when the connection has been idle for this long. */
  timeoutMs?: number;
  signal?: NodeAbortSignal;
  onHead?(head: Head): void;
  /** Receives the body in chunks. They are then not kept in `body`. */
  onBody?(chunk: NodeBuffer): void | Promise<void>;
}

export interface PathocReply {
  /** Undefined if no complete response head was received. */
  status?: number;
  message?: string;
  headers: Head["headers"];
  /** The bytes that were received, up to 64 MiB. */
  body: NodeBuffer;
  bodyBytes: number;
  /** Why the response is incomplete. */
  error?: string;
  /** Whether the spec's own `d` ended the exchange. */
  disconnected?: boolean;
}

const MAX_KEPT_BYTES = 64 * 1024 * 1024;

/**
 * Sends one request to `server`, an http or https URL. Once connected, a failure of the server does not throw. It is
 * returned in `error`.
 */
export async function pathoc(server: string, spec: string, options: PathocOptions = {}): Promise<PathocReply> {
  const url = parseUrl(server, "server", ["http:", "https:"]);
  const parsed = parseRequest(spec);
  const request = craftRequest(parsed, url.host, options);
  const isHead = parsed.method.kind === "literal" && parsed.method.bytes.toString() === "HEAD";
  const socket = await open(url, options);
  // Read while sending, because a server may respond or disconnect long before the request ends.
  const sending = sendCrafted(socket, request);
  const response = await readResponse(socket, isHead, options);
  socket.destroy();
  const { end, error } = await sending;
  if (end === "failed") throw error;
  return end === "disconnected" ? { ...response, disconnected: true } : response;
}

function parseUrl(text: string, role: string, protocols: string[]): URL {
  const url = URL.parse(text);
  if (url && protocols.includes(url.protocol) && !url.username && !url.password) return url;
  const forms = protocols.map((protocol) => `${protocol}//HOST:PORT`).join(" or ");
  throw new VaultError("usage", `the ${role} must be ${forms}, with no user or password`);
}

async function readResponse(socket: Socket, isHead: boolean, options: PathocOptions): Promise<PathocReply> {
  const response: PathocReply = { headers: [], body: Buffer.alloc(0), bodyBytes: 0 };
  const reader = new MessageReader(socket);
  const kept: Buffer[] = [];
  try {
    let head: Head | undefined;
    do {
      head = await reader.head();
      if (!head) throw new VaultError("failed", "the connection ended without a response");
      options.onHead?.(head);
      const [, status, message = ""] = /^HTTP\/\d\.\d (\d+)(?: (.*))?$/s.exec(head.line) ?? [];
      if (!status) throw new VaultError("failed", "the response does not start with a status line");
      Object.assign(response, { status: Number(status), message, headers: head.headers });
    } while (/^1\d\d$/.test(`${response.status}`) && response.status !== 101);
    const hasBody = !isHead && ![101, 204, 304].includes(response.status ?? 0);
    for await (const chunk of hasBody ? reader.body(head, true) : []) {
      if (options.onBody) await options.onBody(chunk);
      else if (response.bodyBytes < MAX_KEPT_BYTES) kept.push(chunk.subarray(0, MAX_KEPT_BYTES - response.bodyBytes));
      response.bodyBytes += chunk.length;
    }
  } catch (error) {
    response.error = explain(socket.errored ?? error);
  }
  return { ...response, body: Buffer.concat(kept) };
}

async function open(url: URL, { proxy, ca, insecure, timeoutMs, signal }: PathocOptions): Promise<Socket> {
  const { host, port } = endpointOf(url);
  const watch = (socket: Socket): Socket =>
    socket.on("error", () => {}).setTimeout(timeoutMs ?? 0, () => socket.destroy(new Error("timed out")));
  const first = proxy ? parseUrl(proxy, "proxy", ["http:"]) : url;
  const plain = watch(connect({ ...endpointOf(first), noDelay: true, signal }));
  try {
    await once(plain, "connect");
    if (proxy) await tunnel(plain, `${url.hostname}:${port}`);
    if (url.protocol !== "https:") return plain;
    const servername = isIP(host) ? undefined : host;
    const secure = watch(
      connectTls({ socket: plain.setTimeout(0), host, servername, ca, rejectUnauthorized: !insecure }),
    );
    await once(secure, "secureConnect");
    return secure;
  } catch (error) {
    plain.destroy();
    const where = proxy ? `${url.host} through ${first.host}` : url.host;
    throw new VaultError("failed", `cannot connect to ${where}: ${explain(plain.errored ?? error)}`, { cause: error });
  }
}

async function tunnel(socket: Socket, target: string): Promise<void> {
  socket.write(`CONNECT ${target} HTTP/1.1\r\nHost: ${target}\r\n\r\n`);
  const line = (await new MessageReader(socket).head())?.line ?? "nothing";
  if (!/^HTTP\/1\.\d 2\d\d/.test(line)) throw new VaultError("failed", `the proxy answered ${line.slice(0, 200)}`);
}
