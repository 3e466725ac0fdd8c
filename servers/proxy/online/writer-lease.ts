import { errorCode, explain } from "../../../core/error.ts";
import { TreeWriter } from "../../../vault/tree-writer.ts";

/** Long enough to cover the gap between a client's requests, and shorter than a sync takes to start. */
const LINGER_MS = 150;

/** Locks the tree only while something is being stored, so that a sync can run while the proxy does. */
export class WriterLease {
  readonly #root: string;
  readonly #warn: (message: string) => void;
  #writer: Promise<TreeWriter | undefined> | undefined;
  #closing: Promise<void> = Promise.resolve();
  #users = 0;
  #timer: NodeJS.Timeout | undefined;
  #lastReason: string | undefined;

  constructor(root: string, warn: (message: string) => void) {
    this.#root = root;
    this.#warn = warn;
  }

  /** Returns undefined without running `work` if another process has locked the tree, or the tree is not writable. */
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

  /** Closes the writer. Call this only when nothing is using it. */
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
      this.#lastReason = undefined;
      return writer;
    } catch (error) {
      const reason = errorCode(error) === "locked" ? (error as Error).message : explain(error).replace(/\.$/, "");
      if (reason !== this.#lastReason)
        this.#warn(`${reason}. Until that changes, misses are forwarded and logged, but not stored.`);
      this.#lastReason = reason;
      this.#writer = undefined;
      return undefined;
    }
  }
}
