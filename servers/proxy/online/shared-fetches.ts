import { setMaxListeners } from "node:events";
import { explain, VaultError } from "../../../core/error.ts";
import type { HttpClient } from "../../../net/client.ts";
import type { FetchJob } from "../../../stages/fetch/fetch-job.ts";
import { fetchJob } from "../../../stages/fetch/fetch-job.ts";
import { runJob } from "../../../stages/run-job.ts";
import { storedAccepts } from "../../../vault/representation.ts";
import type { TreeWriter } from "../../../vault/tree-writer.ts";
import type { ProxyRequest } from "../request.ts";
import { type FetchOutcome, SharedFetch } from "./shared-fetch.ts";
import { CLIENT, type Upstream } from "./upstream.ts";
import { WriterLease } from "./writer-lease.ts";

/** The fetches in progress: one for each URL and `Accept`, from the first request until the commit is complete. */
export class SharedFetches {
  /** The fetches for each record key, in the order in which they run. */
  readonly #queues = new Map<string, SharedFetch[]>();
  readonly #stopper = new AbortController();
  readonly #upstream: Upstream;
  readonly #lease: WriterLease;
  readonly #warn: (message: string) => void;

  constructor(upstream: Upstream, warn: (message: string) => void) {
    this.#upstream = upstream;
    this.#lease = new WriterLease(upstream.settings.root, warn);
    this.#warn = warn;
    setMaxListeners(0, this.#stopper.signal);
  }

  join({ url, incoming }: ProxyRequest, accept: string): SharedFetch {
    const job: FetchJob = { ...fetchJob(url, CLIENT), accepts: storedAccepts([accept]) };
    const queue = this.#queues.get(job.key) ?? [];
    const shared = queue.find((sharedFetch) => sharedFetch.accept === accept);
    if (shared) return shared;
    const client = this.#upstream.client(incoming.socket);
    // Avoid an unhandled rejection: this promise is awaited only after the earlier fetches have ended.
    client.catch(() => {});
    // One record covers all representations of a URL, so each fetch must wait for the previous one to commit.
    const before = queue.at(-1)?.outcome;
    const sharedFetch = new SharedFetch(accept, async (self) => {
      try {
        await before;
        const http = await client;
        return (await this.#lease.use((writer) => this.#fetch(job, self, http, writer))) ?? { kind: "unstored" };
      } catch (error) {
        return this.#unstored(job, explain(error));
      } finally {
        queue.shift();
        if (queue.length === 0) this.#queues.delete(job.key);
      }
    });
    queue.push(sharedFetch);
    this.#queues.set(job.key, queue);
    return sharedFetch;
  }

  /** Stops the downloads, commits those that are complete, and unlocks the tree. */
  async close(): Promise<void> {
    this.#stopper.abort(new VaultError("interrupted", "the proxy was stopped"));
    await Promise.all([...this.#queues.values()].flat().map(({ outcome }) => outcome));
    await this.#lease.release();
  }

  async #fetch(job: FetchJob, sharedFetch: SharedFetch, http: HttpClient, writer: TreeWriter): Promise<FetchOutcome> {
    const { settings } = this.#upstream;
    const context = {
      settings,
      tree: writer.tree,
      http,
      signal: this.#stopper.signal,
      onBytes() {},
      observer: sharedFetch,
    };
    const { result, changes, retry } = await runJob(job, context);
    if (changes) {
      const committed = writer.commit(changes);
      writer.hurry();
      await committed;
    }
    if (sharedFetch.page) return { kind: "error-page", page: sharedFetch.page, isStillWanted: retry !== undefined };
    const { status, detail = "" } = result ?? {};
    if (sharedFetch.isReceived || status === "new" || status === "changed" || status === "unchanged")
      return { kind: "stored" };
    if (sharedFetch.hasResponse) return this.#unstored(job, detail);
    return { kind: status === "skipped" ? "refused" : "unreachable", detail };
  }

  #unstored(job: FetchJob, reason: string): FetchOutcome {
    this.#warn(`${job.url} was not stored: ${reason}`);
    return { kind: "unstored" };
  }
}
