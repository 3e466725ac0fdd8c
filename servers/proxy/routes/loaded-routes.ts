import { VaultError } from "../../../core/error.ts";
import { describeLoadError } from "./describe-error.ts";
import { ROUTE_TIMEOUT_MS, type RouteTable } from "./route-table.ts";
import { RouteThread, withTimeout } from "./route-thread.ts";
import { type ProxyCalls, serializeError, type ThreadData } from "./rpc.ts";

type RoutesSource = Omit<ThreadData, "lastStarted">;

/**
 * One successfully loaded version of the routes file. It is kept while it is the newest, or a request still uses it.
 */
export class LoadedRoutes {
  table!: RouteTable;
  readonly #source: RoutesSource;
  readonly #calls: ProxyCalls;
  #thread: RouteThread | undefined;
  #ready: Promise<RouteThread> | undefined;
  #refCount = 1;

  private constructor(source: RoutesSource, calls: ProxyCalls) {
    this.#source = source;
    this.#calls = calls;
  }

  /** The caller must call `release` on the result. */
  static async load(source: RoutesSource, calls: ProxyCalls): Promise<LoadedRoutes> {
    const routes = new LoadedRoutes(source, calls);
    await routes.thread();
    return routes;
  }

  /** Starts a new thread if the last one has died. */
  thread(): Promise<RouteThread> {
    if (!this.#ready || !this.#thread?.isAlive) this.#ready = this.#start();
    return this.#ready;
  }

  retain(): void {
    this.#refCount++;
  }

  release(): void {
    if (--this.#refCount === 0) this.#thread?.stop();
  }

  async #start(): Promise<RouteThread> {
    if (this.#refCount === 0) throw new Error("the routes were stopped");
    const thread = new RouteThread(this.#source, this.#calls);
    this.#thread = thread;
    try {
      this.table = await withTimeout(ROUTE_TIMEOUT_MS, thread.rpc.call("load"));
    } catch (error) {
      thread.stop();
      throw new VaultError(
        "input",
        await describeLoadError(this.#source.file, this.#source.source, serializeError(error)),
      );
    }
    thread.watch();
    return thread;
  }
}
