import type { Dispatcher } from "undici";
import { AbortListeners } from "./abort-listeners.ts";
import { type RateSettings, watchRate } from "./watch-rate.ts";

/** Called for each chunk of a body. Returning a promise pauses the transfer until it settles. */
export type ChunkReader = (chunk: Buffer) => Promise<void> | void;

/** Up to this much of an unwanted body is read, which costs less than a new connection. */
const DRAIN_BYTES = 64 * 1024;

/**
 * One request and its response, on undici's lowest-level interface. There is no stream object between the socket and
 * the reader, because for small files streams cost more than the transfer.
 */
export class Exchange implements Dispatcher.DispatchHandler {
  status = 0;
  /** Lower-case names; repeated headers are joined. */
  headers: Record<string, string> = {};
  /** The headers with repeated values kept separate, as forwarding `Set-Cookie` requires. */
  rawHeaders: Record<string, string | string[] | undefined> = {};
  readonly url: URL;
  /** Settles when the headers have arrived. */
  readonly started: Promise<void>;
  readonly #signal: AbortSignal;
  readonly #rate: RateSettings | undefined;
  #endWatch: (() => void) | undefined;
  #received = 0;
  #controller: Dispatcher.DispatchController | undefined;
  #settle!: { resolve(): void; reject(error: unknown): void };
  #reader: ChunkReader | undefined;
  #early: Buffer[] = [];
  #earlyBytes = 0;
  #end: { error?: unknown } | undefined;

  /** Without `rate`, the response may be arbitrarily slow. */
  constructor(url: URL, signal: AbortSignal, rate?: RateSettings) {
    this.#rate = rate;
    this.url = url;
    this.#signal = signal;
    this.started = this.#nextEvent();
    AbortListeners.of(signal).add(this.#onAbort);
  }

  /** Resolves once the whole body has been handed over. An error of `reader` ends the transfer. */
  read(reader: ChunkReader): Promise<void> {
    const finished = this.#nextEvent();
    const end = this.#end;
    this.#end = undefined;
    this.#reader = reader;
    for (const chunk of this.#early.splice(0)) this.#deliver(chunk);
    if (end) this.#finish(end.error);
    else if (!this.#end) this.#controller?.resume();
    return finished;
  }

  discard(): void {
    let left = DRAIN_BYTES;
    this.read((chunk) => {
      left -= chunk.length;
      if (left < 0) throw new Error("discarded");
    }).catch(() => {});
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller;
    if (this.#signal.aborted) controller.abort(this.#signal.reason);
    // Start watching before the headers arrive, since each 1xx response restarts the header timeout.
    else this.#watch();
  }

  onResponseStart(_: unknown, status: number, headers: Record<string, string | string[] | undefined>): void {
    if (status < 200) return;
    // A 304 ends with its headers.
    if (status !== 304) this.#watch();
    this.status = status;
    this.rawHeaders = headers;
    for (const name in headers) {
      const value = headers[name];
      if (value !== undefined) this.headers[name] = typeof value === "string" ? value : [...new Set(value)].join(", ");
    }
    this.#settle.resolve();
  }

  onResponseData(controller: Dispatcher.DispatchController, chunk: Buffer): void {
    this.#received += chunk.length;
    if (this.#reader) {
      this.#deliver(chunk);
      return;
    }
    this.#early.push(chunk);
    this.#earlyBytes += chunk.length;
    if (this.#earlyBytes > DRAIN_BYTES) controller.pause();
  }

  onResponseEnd(): void {
    this.#finish(undefined);
  }

  onResponseError(_: unknown, error: unknown): void {
    this.#finish(error);
  }

  readonly #onAbort = (): void => this.#fail(this.#signal.reason);

  #watch(): void {
    this.#endWatch?.();
    const received = () => (this.#controller?.paused ? undefined : this.#received);
    this.#endWatch = this.#rate && watchRate(this.#rate, received, (error) => this.#fail(error));
  }

  #deliver(chunk: Buffer): void {
    if (this.#end) return;
    try {
      const wait = this.#reader?.(chunk);
      if (!wait) return;
      this.#controller?.pause();
      wait.then(
        () => this.#controller?.resume(),
        (error: unknown) => this.#fail(error),
      );
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.#finish(error);
    this.#controller?.abort(error as Error);
  }

  #finish(error: unknown): void {
    this.#endWatch?.();
    if (this.#end) return;
    this.#end = { error };
    AbortListeners.of(this.#signal).remove(this.#onAbort);
    if (error === undefined) this.#settle.resolve();
    else this.#settle.reject(error);
  }

  #nextEvent(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#settle = { resolve, reject };
    });
  }
}
