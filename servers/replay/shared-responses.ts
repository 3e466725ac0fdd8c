import type { OutgoingHttpHeaders, ServerResponse } from "node:http";
import type { Content } from "../../archive/capture.ts";
import type { Visit } from "../../archive/visits/visit.ts";
import { MemoryPool, type Share } from "../memory-pool.ts";
import { FairQueue } from "./fair-queue.ts";

export interface RenderedResponse {
  status: number;
  headers: OutgoingHttpHeaders;
  /** In memory, or to be streamed from a file. */
  body: Buffer | Content;
  /** The index's revision, if the body has links that were looked up in the index. */
  revision?: number;
}

interface Shared {
  readonly responses: Set<ServerResponse>;
  readonly loaded: Promise<RenderedResponse | undefined>;
  rendered?: RenderedResponse;
  share?: Share;
}

/** Loading a body this small costs about as much as the request itself, so it skips the queue. */
const SMALL_BYTES = 16 * 1024;

/** Loads a visit's response once for all overlapping requests, and keeps it in memory until the last one has closed. */
export class SharedResponses {
  readonly #byVisit = new Map<Visit, Shared>();
  readonly #queue = new FairQueue();
  readonly #maxBytes: number;
  readonly #pool: MemoryPool;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
    this.#pool = new MemoryPool(maxBytes);
  }

  /** Returns undefined if the client has gone. A response whose links are older than `revision` is rendered again. */
  async get(
    response: ServerResponse,
    visit: Visit,
    revision: number,
    load: () => Promise<RenderedResponse>,
  ): Promise<RenderedResponse | undefined> {
    if (response.closed) return undefined;
    const known = this.#byVisit.get(visit);
    const shared = known && (known.rendered?.revision ?? revision) === revision ? known : this.#start(visit, load);
    shared.responses.add(response);
    response.once("close", () => {
      shared.responses.delete(response);
      if (shared.responses.size === 0) this.#forget(visit, shared);
    });
    // Renew the share. Among equal shares the oldest is evicted, and this one was just requested.
    this.#renewShare(visit, shared);
    const rendered = await shared.loaded;
    return response.destroyed ? undefined : rendered;
  }

  #start(visit: Visit, load: () => Promise<RenderedResponse>): Shared {
    const work = async (): Promise<RenderedResponse | undefined> => {
      if (shared.responses.size === 0) return undefined;
      try {
        shared.rendered = await load();
      } catch (error) {
        this.#forget(visit, shared);
        throw error;
      }
      this.#renewShare(visit, shared);
      return shared.rendered;
    };
    const loaded = visit.size <= SMALL_BYTES ? Promise.resolve().then(work) : this.#queue.take(visit.size, work);
    const shared: Shared = { responses: new Set(), loaded };
    this.#byVisit.set(visit, shared);
    return shared;
  }

  #renewShare(visit: Visit, shared: Shared): void {
    const body = shared.rendered?.body;
    if (!Buffer.isBuffer(body) || shared.responses.size === 0) return;
    shared.share?.release();
    shared.share = this.#pool.share();
    shared.share.signal.addEventListener("abort", () => {
      this.#forget(visit, shared);
      for (const response of shared.responses) response.destroy();
    });
    // Never count more than the pool's size, so that a single response of any size can be sent.
    shared.share.grow(Math.min(body.length, this.#maxBytes));
  }

  #forget(visit: Visit, shared: Shared): void {
    shared.share?.release();
    if (this.#byVisit.get(visit) === shared) this.#byVisit.delete(visit);
  }
}
