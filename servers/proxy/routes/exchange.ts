import { validateHeaderValue } from "node:http";
import { Readable } from "node:stream";
import { explain } from "../../../core/error.ts";
import { parseUrl } from "../../../core/url.ts";
import type { Share } from "../../memory-pool.ts";
import { endToEnd } from "../online/headers.ts";
import type { ProxyRequest } from "../request.ts";
import { heldShare } from "../rewrite/hold-body.ts";
import { type Answer, OF_THE_BYTES, type Question } from "../rewrite/rewriter.ts";
import {
  type Fault,
  faultOf,
  type HeaderList,
  type Run,
  type WireBody,
  type WireRequest,
  type WireResponse,
} from "./link.ts";
import type { LoadedRoutes } from "./loaded-routes.ts";
import { Loan } from "./loan.ts";
import type { Params } from "./path-pattern.ts";
import type { Route } from "./plan.ts";
import { NotBegun, type RouteThread, within } from "./route-thread.ts";

export type Report = (handler: string, fault: Fault) => void;

type Message = Pick<Answer, "headers" | "body">;

/** The proxy alone sets these, from the body that is really sent. */
const FRAMING = ["content-length", "content-encoding"];

/** One client's request as the routes see it: it lends them bodies, and makes sound messages of what they return. */
export class Exchange {
  readonly id: number;
  readonly client: ProxyRequest;
  readonly #routes: LoadedRoutes;
  readonly #streamBytes: number;
  readonly #report: Report;
  readonly #loans: Loan[] = [];
  readonly #shares: Share[] = [];
  readonly #threads = new Set<RouteThread>();
  isEnded = false;

  constructor(id: number, client: ProxyRequest, routes: LoadedRoutes, streamBytes: number, report: Report) {
    this.id = id;
    this.client = client;
    this.#routes = routes;
    this.#streamBytes = streamBytes;
    this.#report = report;
    routes.hold();
  }

  lend({ headers, body }: Message, url: URL): { headers: HeaderList; body?: { loan: number } } {
    if (!body) return { headers: [...headers] };
    if (this.isEnded) body.destroy();
    const loan = new Loan(body, headers, url, this.#streamBytes);
    const shown = [...headers].filter(([name]) => !(loan.isDecoded && FRAMING.includes(name)));
    return { headers: shown, body: { loan: this.#loans.push(loan) - 1 } };
  }

  loan(index: number): Loan {
    return this.#loans[index] as Loan;
  }

  async run(
    { id: handler, timeout }: Pick<Route, "id" | "timeout">,
    given: { params?: Params; request: WireRequest; response?: WireResponse; failure?: Fault },
  ): Promise<Question | Answer> {
    const [result, thread] = await within(timeout, this.#call({ exchange: this.id, handler, params: {}, ...given }));
    const headers = headersFrom(result.headers);
    const takeBody = (): Readable | undefined => {
      const body = this.#bodyFrom(result.body, headers, thread);
      if (result.body && "start" in result.body) this.#hold(handler, sizeOf(result.body.start));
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
    for (const loan of this.#loans) loan.destroy();
    for (const share of this.#shares) share.release();
    for (const { link } of this.#threads) link.call("end", this.id).catch(() => {});
    this.#routes.release();
  }

  async #call(run: Run): Promise<[WireRequest | WireResponse, RouteThread]> {
    for (let isRetry = false; ; isRetry = true) {
      const thread = await this.#routes.thread();
      if (this.isEnded) throw new Error("the client has left");
      this.#threads.add(thread);
      try {
        return [await thread.link.call("run", run), thread];
      } catch (error) {
        if (isRetry || !(error instanceof NotBegun)) throw error;
      }
    }
  }

  /** What a route has made stays in memory until a slow reader has taken it, and only the connection's end frees it. */
  #hold(handler: string, bytes: number): void {
    if (this.isEnded) return;
    const share = heldShare(this.#streamBytes, (error) => {
      this.#report(handler, faultOf(explain(error)));
      this.client.response.destroy();
    });
    this.#shares.push(share);
    share.grow(Math.min(bytes, this.#streamBytes));
  }

  /** Mends `headers` to fit the body. */
  #bodyFrom(wire: WireBody | undefined, headers: Headers, thread: RouteThread): Readable | undefined {
    const same = wire && "loan" in wire ? this.loan(wire.loan) : undefined;
    const body = same?.reclaim();
    for (const name of FRAMING) {
      const value = same?.headers.get(name);
      if (value) headers.set(name, value);
      else headers.delete(name);
    }
    for (const loan of this.#loans) loan.stopKeeping();
    for (const [name, value] of [...headers].filter(([header]) => header === "etag" || OF_THE_BYTES.test(header))) {
      const isOthers = this.#loans.some((loan) => loan.headers.get(name) === value);
      if (isOthers && same?.headers.get(name) !== value) headers.delete(name);
    }
    if (!wire || "loan" in wire) return body;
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
  { link }: RouteThread,
  exchange: number,
  { start, rest }: Extract<WireBody, { start: unknown }>,
) {
  yield* start;
  while (rest !== undefined) {
    const chunk = await link.call("pull", exchange, rest);
    if (!chunk) return;
    yield chunk;
  }
}
