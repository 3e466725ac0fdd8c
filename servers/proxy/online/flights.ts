import { setMaxListeners } from "node:events";
import { explain, VaultError } from "../../../core/error.ts";
import type { HttpClient } from "../../../net/client.ts";
import type { FetchJob } from "../../../stages/fetch/fetch-job.ts";
import { fetchJob } from "../../../stages/fetch/fetch-job.ts";
import { runJob } from "../../../stages/run-job.ts";
import { storedAccepts } from "../../../vault/representation.ts";
import type { TreeWriter } from "../../../vault/tree-writer.ts";
import type { ProxyRequest } from "../request.ts";
import { Flight, type Verdict } from "./flight.ts";
import { CLIENT, type Upstream } from "./upstream.ts";
import { WriterLease } from "./writer-lease.ts";

/** The fetches under way: one for a URL and `Accept`, from the first request for it until its commit has landed. */
export class Flights {
  /** By key, in the order in which they run. */
  readonly #queues = new Map<string, Flight[]>();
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

  join({ url, incoming }: ProxyRequest, accept: string): Flight {
    const job: FetchJob = { ...fetchJob(url, CLIENT), accepts: storedAccepts([accept]) };
    const queue = this.#queues.get(job.key) ?? [];
    const shared = queue.find((flight) => flight.accept === accept);
    if (shared) return shared;
    const client = this.#upstream.client(incoming.socket);
    // Its failure is awaited only after the flights before this one.
    client.catch(() => {});
    // A record holds all of a URL's representations, so each fetch must start from the commit of the one before.
    const before = queue.at(-1)?.verdict;
    const flight = new Flight(accept, async (self) => {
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
    queue.push(flight);
    this.#queues.set(job.key, queue);
    return flight;
  }

  /** Stops the transfers, commits those that are whole, and lets the tree go. */
  async close(): Promise<void> {
    this.#stopper.abort(new VaultError("interrupted", "the proxy was stopped"));
    await Promise.all([...this.#queues.values()].flat().map(({ verdict }) => verdict));
    await this.#lease.release();
  }

  async #fetch(job: FetchJob, flight: Flight, http: HttpClient, writer: TreeWriter): Promise<Verdict> {
    const { settings } = this.#upstream;
    const context = { settings, tree: writer.tree, http, signal: this.#stopper.signal, onBytes() {}, observer: flight };
    const { result, changes, retry } = await runJob(job, context);
    if (changes) {
      const committed = writer.commit(changes);
      writer.hurry();
      await committed;
    }
    if (flight.page) return { kind: "error-page", page: flight.page, isStillWanted: retry !== undefined };
    const { status, detail = "" } = result ?? {};
    if (flight.isReceived || status === "new" || status === "changed" || status === "unchanged")
      return { kind: "stored" };
    if (flight.hasResponse) return this.#unstored(job, detail);
    return { kind: status === "skipped" ? "refused" : "unreachable", detail };
  }

  #unstored(job: FetchJob, reason: string): Verdict {
    this.#warn(`${job.url} was not stored: ${reason}`);
    return { kind: "unstored" };
  }
}
