import type { HttpResponse } from "../../../net/client.ts";
import type { FetchObserver, StagedBody } from "../../../stages/fetch/observer.ts";
import { GrowingBody } from "./growing-body.ts";
import type { UpstreamFailure } from "./upstream.ts";

/** An origin's complete error response, which is sent to each client that shared the fetch. */
export interface ErrorPage extends Pick<HttpResponse, "status" | "rawHeaders"> {
  body: Buffer;
}

/** How a fetch ended. `unstored` means that nothing was stored, although the origin may be able to serve the URL. */
export type FetchOutcome =
  | { kind: "stored" }
  | { kind: "unstored" }
  | { kind: "error-page"; page: ErrorPage; isStillWanted: boolean }
  | UpstreamFailure;

/** A larger error page is not kept. Each client's request is forwarded instead. */
const MAX_PAGE_BYTES = 1024 * 1024;

/** One fetch, shared by all the clients that requested the same URL with the same `Accept`. */
export class SharedFetch implements FetchObserver {
  readonly accept: string;
  /** Resolves when the body starts to arrive, or to undefined if the fetch ends with no body to stream. */
  readonly body: Promise<GrowingBody | undefined>;
  readonly outcome: Promise<FetchOutcome>;
  hasResponse = false;
  /** The body is fully downloaded, but may not be committed yet. */
  isReceived = false;
  page: ErrorPage | undefined;
  #growing: GrowingBody | undefined;
  #announce!: (body: GrowingBody | undefined) => void;

  constructor(accept: string, run: (sharedFetch: SharedFetch) => Promise<FetchOutcome>) {
    this.accept = accept;
    this.body = new Promise((resolve) => {
      this.#announce = resolve;
    });
    this.outcome = run(this).finally(() => {
      this.#announce(undefined);
      this.#growing?.end(false);
      this.#growing?.release();
    });
  }

  async onResponse(response: HttpResponse, isError: boolean): Promise<void> {
    // A 407 comes from the upstream proxy, so it is not a response from the origin.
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

  onEnd(isComplete: boolean): void {
    this.isReceived = isComplete;
    this.#growing?.end(isComplete);
  }
}
