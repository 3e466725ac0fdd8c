import { Worker } from "node:worker_threads";
import { type ProxyCalls, RpcChannel, type ThreadCalls, type ThreadData } from "./rpc.ts";

/** How long the routes' code may block its thread. */
const MAX_BLOCKED_MS = 5000;
const PING_MS = 500;

/** The thread ended before it started this call, so the call can safely be retried on another thread. */
export class CallNotStartedError extends Error {}

/** The thread that runs a routes file, with a watchdog for code that never yields. */
export class RouteThread {
  readonly rpc: RpcChannel<ThreadCalls>;
  isAlive = true;
  readonly #worker: Worker;
  readonly #lastStarted = new BigInt64Array(new SharedArrayBuffer(8));
  #watchdog: NodeJS.Timeout | undefined;

  constructor(data: Omit<ThreadData, "lastStarted">, calls: ProxyCalls) {
    // The build puts the worker's entry file in the same folder as every chunk.
    const entry = new URL("./routes-worker.js", import.meta.url);
    this.#worker = new Worker(entry, { workerData: { ...data, lastStarted: this.#lastStarted } });
    this.rpc = new RpcChannel(this.#worker, calls);
    this.#worker.on("error", (error) => this.stop(`the routes' thread failed: ${error.message}`));
    this.#worker.on("exit", (status) => this.stop(`the routes' code exited with status ${status}`));
  }

  /** Starts the watchdog. After this, the thread does not keep the process alive. */
  watch(): void {
    this.#worker.unref();
    // Count timer ticks rather than elapsed time, so that suspending the machine does not kill the thread.
    let silentTicks = 0;
    this.#watchdog = setInterval(() => {
      if (silentTicks * PING_MS >= MAX_BLOCKED_MS) {
        return this.stop(`the routes' code blocked its thread for ${MAX_BLOCKED_MS / 1000} s, and was stopped`);
      }
      if (!this.rpc.isWaiting || silentTicks++ > 0) return;
      const reset = (): void => {
        silentTicks = 0;
      };
      this.rpc.call("ping").then(reset, reset);
    }, PING_MS).unref();
  }

  stop(reason = "the routes were stopped"): void {
    if (!this.isAlive) return;
    this.isAlive = false;
    clearInterval(this.#watchdog);
    void this.#worker.terminate();
    const lastStarted = Atomics.load(this.#lastStarted, 0);
    this.rpc.close((id) => (id > lastStarted ? new CallNotStartedError(reason) : new Error(reason)));
  }
}

export function withTimeout<T>(milliseconds: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`it did not finish in ${milliseconds / 1000} s`)), milliseconds);
    timer.unref();
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
