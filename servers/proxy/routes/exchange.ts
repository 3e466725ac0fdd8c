import { validateHeaderValue } from "node:http";
import { Readable } from "node:stream";
import { explain } from "../../../core/error.ts";
import { parseUrl } from "../../../core/url.ts";
import type { Share } from "../../memory-pool.ts";
import { endToEnd } from "../online/headers.ts";
import type { ProxyRequest } from "../request.ts";
import { bufferShare } from "../rewrite/buffer-body.ts";
import { BODY_SPECIFIC_HEADERS, type RewriterRequest, type RewriterResponse } from "../rewrite/rewriter.ts";
import type { LoadedRoutes } from "./loaded-routes.ts";
import type { Params } from "./path-pattern.ts";
import { ReplayableBody } from "./replayable-body.ts";
import type { Route } from "./route-table.ts";
import { CallNotStartedError, type RouteThread, withTimeout } from "./route-thread.ts";
import {
  type HandlerCall,
  type HeaderList,
  type SerializedError,
  serializeError,
  type WireBody,
  type WireRequest,
  type WireResponse,
} from "./rpc.ts";

export type Report = (handler: string, error: SerializedError) => void;

type Message = Pick<RewriterResponse, "headers" | "body">;

/** Only the proxy sets these headers, based on the body that is actually sent. */
const FRAMING = ["content-length", "content-encoding"];

/**
 * The state of one client request in the routes. It gives them access to bodies, and turns their results into valid
 * messages.
 */
export class Exchange {
  readonly id: number;
  readonly client: ProxyRequest;
  readonly #routes: LoadedRoutes;
  readonly #streamBytes: number;
  readonly #report: Report;
  readonly #bodies: ReplayableBody[] = [];
  readonly #shares: Share[] = [];
  readonly #threads = new Set<RouteThread>();
  isEnded = false;

  constructor(id: number, client: ProxyRequest, routes: LoadedRoutes, streamBytes: number, report: Report) {
    this.id = id;
    this.client = client;
    this.#routes = routes;
    this.#streamBytes = streamBytes;
    this.#report = report;
    routes.retain();
  }

  expose({ headers, body }: Message, url: URL): { headers: HeaderList; body?: { bodyId: number } } {
    if (!body) return { headers: [...headers] };
    if (this.isEnded) body.destroy();
    const replayable = new ReplayableBody(body, headers, url, this.#streamBytes);
    const shown = [...headers].filter(([name]) => !(replayable.isDecoded && FRAMING.includes(name)));
    return { headers: shown, body: { bodyId: this.#bodies.push(replayable) - 1 } };
  }

  bodyById(index: number): ReplayableBody {
    return this.#bodies[index] as ReplayableBody;
  }

  async run(
    { id: handler, timeout }: Pick<Route, "id" | "timeout">,
    given: { params?: Params; request: WireRequest; response?: WireResponse; failure?: SerializedError },
  ): Promise<RewriterRequest | RewriterResponse> {
    const [result, thread] = await withTimeout(
      timeout,
      this.#call({ exchange: this.id, handler, params: {}, ...given }),
    );
    const headers = headersFrom(result.headers);
    const takeBody = (): Readable | undefined => {
      const body = this.#bodyFrom(result.body, headers, thread);
      if (result.body && "start" in result.body) this.#countMemory(handler, sizeOf(result.body.start));
      return body;
    };
    if ("status" in result) {
      const body = takeBody();
      if (result.status === 204 || result.status === 304) headers.delete("content-length");
      else if (!body) headers.set("content-length", "0");
      return { status: result.status, headers, body };
    }
    const { url } = parseUrl("url", result.url);
    return { method: result.method, url, headers, body: takeBody() };
  }

  end(): void {
    this.isEnded = true;
    for (const replayable of this.#bodies) replayable.destroy();
    for (const share of this.#shares) share.release();
    for (const { rpc } of this.#threads) rpc.call("end", this.id).catch(() => {});
    this.#routes.release();
  }

  async #call(run: HandlerCall): Promise<[WireRequest | WireResponse, RouteThread]> {
    for (let isRetry = false; ; isRetry = true) {
      const thread = await this.#routes.thread();
      if (this.isEnded) throw new Error("the client disconnected");
      this.#threads.add(thread);
      try {
        return [await thread.rpc.call("run", run), thread];
      } catch (error) {
        if (isRetry || !(error instanceof CallNotStartedError)) throw error;
      }
    }
  }

  /**
   * Counts a body that a route created toward the memory limit. It stays in memory until the client has read it, so the
   * only way to free it early is to close the connection.
   */
  #countMemory(handler: string, bytes: number): void {
    if (this.isEnded) return;
    const share = bufferShare(this.#streamBytes, (error) => {
      this.#report(handler, serializeError(explain(error)));
      this.client.response.destroy();
    });
    this.#shares.push(share);
    share.grow(Math.min(bytes, this.#streamBytes));
  }

  /** Also updates `headers` to match the body. */
  #bodyFrom(wire: WireBody | undefined, headers: Headers, thread: RouteThread): Readable | undefined {
    const same = wire && "bodyId" in wire ? this.bodyById(wire.bodyId) : undefined;
    const body = same?.replay();
    for (const name of FRAMING) {
      const value = same?.headers.get(name);
      if (value) headers.set(name, value);
      else headers.delete(name);
    }
    for (const replayable of this.#bodies) replayable.stopKeeping();
    for (const [name, value] of [...headers].filter(
      ([header]) => header === "etag" || BODY_SPECIFIC_HEADERS.test(header),
    )) {
      const isFromOriginal = this.#bodies.some((replayable) => replayable.headers.get(name) === value);
      if (isFromOriginal && same?.headers.get(name) !== value) headers.delete(name);
    }
    if (!wire || "bodyId" in wire) return body;
    if (wire.rest === undefined) headers.set("content-length", String(sizeOf(wire.start)));
    return Readable.from(pullFrom(thread, this.id, wire), { objectMode: false });
  }
}

function sizeOf(chunks: Uint8Array[]): number {
  return chunks.reduce((sum, { length }) => sum + length, 0);
}

function headersFrom(list: HeaderList): Headers {
  const passed = new Set(endToEnd(Object.fromEntries(list)).map(([name]) => name));
  for (const [name, value] of list) validateHeaderValue(name, value);
  return new Headers(list.filter(([name]) => passed.has(name)));
}

async function* pullFrom(
  { rpc }: RouteThread,
  exchange: number,
  { start, rest }: Extract<WireBody, { start: unknown }>,
) {
  yield* start;
  while (rest !== undefined) {
    const chunk = await rpc.call("pull", exchange, rest);
    if (!chunk) return;
    yield chunk;
  }
}
