import type { HttpResponse } from "../../../net/client.ts";
import type { FetchObserver, StagedBody } from "../../../stages/fetch/observer.ts";
import { GrowingBody } from "./growing-body.ts";
import type { Fault } from "./upstream.ts";

/** An origin's error, whole, to be passed to each client that shared the fetch. */
export interface ErrorPage extends Pick<HttpResponse, "status" | "rawHeaders"> {
  body: Buffer;
}

/** How a fetch ended. After `unstored` the origin may well have the answer, but the tree does not. */
export type Verdict =
  { kind: "stored" } | { kind: "unstored" } | { kind: "error-page"; page: ErrorPage; isStillWanted: boolean } | Fault;

/** A larger page is not kept, and each client asks for its own. */
const MAX_PAGE_BYTES = 1024 * 1024;

/** One fetch, as the clients that share it see it. */
export class Flight implements FetchObserver {
  readonly accept: string;
  /** Settles when the body starts to arrive, or with nothing when the fetch has ended without one to stream. */
  readonly body: Promise<GrowingBody | undefined>;
  readonly verdict: Promise<Verdict>;
  hasResponse = false;
  /** The body is whole, though perhaps not yet committed. */
  isReceived = false;
  page: ErrorPage | undefined;
  #growing: GrowingBody | undefined;
  #announce!: (body: GrowingBody | undefined) => void;

  constructor(accept: string, run: (flight: Flight) => Promise<Verdict>) {
    this.accept = accept;
    this.body = new Promise((resolve) => {
      this.#announce = resolve;
    });
    this.verdict = run(this).finally(() => {
      this.#announce(undefined);
      this.#growing?.end(false);
      this.#growing?.release();
    });
  }

  async onResponse(response: HttpResponse, isError: boolean): Promise<void> {
    // A 407 is from the proxy that we go through, and says nothing of the origin.
    this.hasResponse = response.status !== 407;
    if (!isError || !this.hasResponse) return;
    const chunks: Buffer[] = [];
    let size = 0;
    try {
      await response.read((chunk) => {
        size += chunk.length;
        if (size > MAX_PAGE_BYTES) throw new Error("too large");
        chunks.push(chunk);
      });
      this.page = { status: response.status, rawHeaders: response.rawHeaders, body: Buffer.concat(chunks) };
    } catch {
      // Without a page, the requests are forwarded.
    }
  }

  onBody(staged: StagedBody): (size: number) => void {
    const growing = new GrowingBody(staged);
    this.#growing = growing;
    this.#announce(growing);
    return (size) => growing.grow(size);
  }

  onAnswer(isWhole: boolean): void {
    this.isReceived = isWhole;
    this.#growing?.end(isWhole);
  }
}
