import { errorCode, explain } from "../../../core/error.ts";
import { TreeWriter } from "../../../vault/tree-writer.ts";

/** Spans the gap between a client's requests, and is shorter than a sync takes to start. */
const LINGER_MS = 150;

/** Holds the tree while anything is being stored and no longer, so that a sync can run beside the proxy. */
export class WriterLease {
  readonly #root: string;
  readonly #warn: (message: string) => void;
  #writer: Promise<TreeWriter | undefined> | undefined;
  #closing: Promise<void> = Promise.resolve();
  #users = 0;
  #timer: NodeJS.Timeout | undefined;
  #lastFault: string | undefined;

  constructor(root: string, warn: (message: string) => void) {
    this.#root = root;
    this.#warn = warn;
  }

  /** Undefined, with `work` not run, if another process holds the tree or it cannot be written. */
  async use<T>(work: (writer: TreeWriter) => Promise<T>): Promise<T | undefined> {
    this.#users++;
    clearTimeout(this.#timer);
    try {
      this.#writer ??= this.#open();
      const writer = await this.#writer;
      return writer && (await work(writer));
    } finally {
      if (--this.#users === 0) this.#timer = setTimeout(() => this.release(), LINGER_MS);
    }
  }

  /** For when nothing uses the writer. */
  release(): Promise<void> {
    clearTimeout(this.#timer);
    const writer = this.#writer;
    this.#writer = undefined;
    if (writer)
      this.#closing = writer.then((open) => open?.close()).catch((error: unknown) => this.#warn(explain(error)));
    return this.#closing;
  }

  async #open(): Promise<TreeWriter | undefined> {
    await this.#closing;
    try {
      const writer = await TreeWriter.open(this.#root);
      this.#lastFault = undefined;
      return writer;
    } catch (error) {
      const fault = errorCode(error) === "locked" ? (error as Error).message : explain(error).replace(/\.$/, "");
      if (fault !== this.#lastFault) this.#warn(`${fault}. Until that changes, misses pass through and are logged.`);
      this.#lastFault = fault;
      this.#writer = undefined;
      return undefined;
    }
  }
}
